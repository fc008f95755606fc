//! Runs the target that `COMPRA_FUZZ` names.

#![no_main]

use std::sync::LazyLock;

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| {
    let name = std::env::var("COMPRA_FUZZ").unwrap_or_default();
    compra_fuzz::target(&name).expect("COMPRA_FUZZ names a target")
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(bytes));
