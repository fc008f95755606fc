//! The readers against other people's files and other people's readers.

use std::path::PathBuf;

use compra_formats::file::read_geometry;

#[test]
fn public_files_give_the_points_that_independent_readers_find() {
    let Some(folder) = std::env::var_os("COMPRA_FIELD_DATA").map(PathBuf::from) else {
        return eprintln!("skipped: COMPRA_FIELD_DATA is not set");
    };
    for line in include_str!("field_data.txt").lines().skip(1) {
        let (name, numbers) = line.split_once(' ').unwrap();
        let geometry = read_geometry(&folder.join(name)).unwrap();
        let (min, max) = geometry.bounds().unwrap();
        let found = [geometry.finite_points().count() as f64].into_iter().chain(min).chain(max);
        for (found, expected) in found.zip(numbers.split(' ')) {
            assert!(
                (found - expected.parse::<f64>().unwrap()).abs() < 6e-4,
                "{name}: {found} != {expected}"
            );
        }
    }
}
