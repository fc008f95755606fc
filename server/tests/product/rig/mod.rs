//! Processes, a relay and a bad network, all on loopback. The benchmarks use these too.

mod proxy;
mod relay;
mod scorer;

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

pub use self::proxy::Proxy;
pub use self::relay::{Relay, Socket};
pub use self::scorer::Scorer;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(180);
const KOUTZI_START: &str = "--start=4.12,-0.62,0.81,0";

fn koutzi_mine() -> Option<PathBuf> {
    let folder = std::env::var_os("COMPRA_FIELD_DATA").map(PathBuf::from);
    folder.is_none().then(|| eprintln!("skipped: COMPRA_FIELD_DATA is not set"));
    Some(folder?.join("worlds/koutzi_mine.ply"))
}

/// Waits until `probe` has something.
#[track_caller]
pub fn eventually<T>(mut probe: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "it never happened");
        std::thread::sleep(Duration::from_millis(25));
    }
}

/// A process that ends with its test.
pub struct Process(pub Child);

impl Process {
    pub fn start(command: &mut Command) -> Self {
        Self(
            command
                .stdin(Stdio::null())
                .spawn()
                .expect("the program is built; `cargo test --workspace` builds both"),
        )
    }

    pub fn is_over(&mut self) -> bool {
        self.0.try_wait().expect("it is our child").is_some()
    }

    #[track_caller]
    pub fn succeeds(mut self) {
        assert!(eventually(|| self.0.try_wait().expect("it is our child")).success());
    }
}

/// As `kill -9` does.
impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// A folder to work in.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().expect("a temporary folder"))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).expect("the file was written")
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).expect("room for a file");
    }

    /// A command line of `compra` or `compra-onboard`, split at its spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = Command::new(
            Path::new(env!("CARGO_BIN_EXE_compra"))
                .with_file_name(words.next().expect("a program")),
        );
        command.args(words).current_dir(&self.0).env_remove("COMPRA_TOKEN");
        command
    }

    pub fn start(&self, line: &str) -> Process {
        Process::start(self.command(line).stdout(Stdio::null()).stderr(Stdio::null()))
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        let output = self.command(line).output().expect("the program is built");
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json"))).expect("one JSON object")
    }

    /// Checks that a command fails, and names this cause.
    #[track_caller]
    pub fn refuses(&self, line: &str, cause: &str) {
        let output = self.command(line).output().expect("the program is built");
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && said.contains(cause), "{line}: {said}");
    }

    /// A world as `sim` takes it, with its start. The Koutzi mine needs the field data.
    pub fn world(&self, name: &str) -> Option<String> {
        if name != "koutzi" {
            return Some(name.to_owned());
        }
        std::fs::copy(koutzi_mine()?, self.path("koutzi.ply")).expect("the mine is there");
        Some(format!("koutzi.ply {KOUTZI_START}"))
    }

    /// Logs a flight of a quarter of a minute.
    pub fn short_flight(&self, log: &str) -> String {
        let summary = self.json(&format!(
            "compra-onboard sim blockage --no-detector --set mission.explore_s=4 --log {log}"
        ));
        summary["id"].as_str().expect("an id").to_owned()
    }
}
