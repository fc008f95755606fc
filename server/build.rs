//! Rebuilds the server when the console that it embeds changes.

fn main() -> std::io::Result<()> {
    // Cargo reruns a build script every time if a watched path is missing.
    std::fs::create_dir_all("../frontend/dist")?;
    println!("cargo::rerun-if-changed=../frontend/dist");
    Ok(())
}
