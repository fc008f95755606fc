"""Both ways to install, each into an empty folder, and the demo from there."""

import gzip
import hashlib
import json
import os
import signal
import subprocess
import tarfile
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from conftest import ROOT


def fetch(url, **headers):
    with build_opener(ProxyHandler({})).open(Request(url, headers=headers), timeout=60) as response:
        return response.headers, response.read()


def check_the_demo(programs, folder):
    """It has the console, a world and the detector's weights, with nothing in its folder or its environment."""
    folder.mkdir()
    line = [programs / "compra", "demo", "--listen", "127.0.0.1:0", "--world", "blockage", "--speed", "max"]
    with subprocess.Popen(line, cwd=folder, env={}, stdout=subprocess.PIPE, text=True) as demo:
        try:
            url = demo.stdout.readline().split()[-1]
            assert b"<title>COMPRA</title>" in fetch(url)[1]
            for name in ["console_bg.wasm", "worker_bg.wasm"]:
                headers, packed = fetch(f"{url}/{name}", **{"Accept-Encoding": "gzip"})
                assert (headers["Content-Type"], headers["Content-Encoding"]) == ("application/wasm", "gzip")
                assert gzip.decompress(packed) == fetch(f"{url}/{name}")[1] and len(packed) > 100_000
            said = "".join(iter(lambda: "" if "stays up" in (text := demo.stdout.readline()) else text, ""))
            assert "Landed at home" in said, said
            [mission] = json.loads(fetch(f"{url}/api/missions")[1])
            (folder / "demo.compra").write_bytes(fetch(f"{url}/api/missions/{mission['id']}/log")[1])
        finally:
            demo.send_signal(signal.SIGINT)
    assert demo.returncode == 0
    info = json.loads(subprocess.check_output([programs / "compra", "info", "demo.compra", "--json"], cwd=folder))
    assert info["outcome"] == "home" and info["artifacts"]
    version = subprocess.check_output([programs / "compra-onboard", "--version"], text=True)
    assert version.startswith("compra-onboard 0.")


def test_the_release_archive(tmp_path):
    archive = Path(subprocess.check_output([ROOT / "scripts/release", "--no-build", tmp_path], text=True).strip())
    assert Path(f"{archive}.sha256").read_text().split()[0] == hashlib.sha256(archive.read_bytes()).hexdigest()
    with tarfile.open(archive) as packed:
        packed.extractall(tmp_path / "opt", filter="data")
    [home] = (tmp_path / "opt").iterdir()
    complete = 'source "$0"; COMP_WORDS=(compra rerun --clo); COMP_CWORD=2; _compra compra --clo rerun; echo $COMPREPLY'
    assert subprocess.check_output(["bash", "-c", complete, home / "completions/compra.bash"]) == b"--closed-loop\n"
    notices = (home / "THIRD-PARTY.txt").read_text(errors="replace")
    assert all(f"\n==== {name} v" in notices for name in ["axum", "leptos", "nalgebra"])
    assert "Permission is hereby granted" in notices.split("==== axum v")[1].split("\n==== ")[0]
    check_the_demo(home / "bin", tmp_path / "desk")


@pytest.mark.skipif("COMPRA_THOROUGH" not in os.environ, reason="it builds everything again; use --thorough")
def test_cargo_install_from_git(tmp_path):
    # Where scripts/setup has chosen Debian's toolchain, its compiler serves, but its cargo cannot clone.
    cargo = subprocess.check_output(["env", "-u", "RUSTUP_TOOLCHAIN", "rustup", "which", "cargo"], text=True).strip()
    install = [cargo, "install", "--locked", "--git", ROOT.as_uri(), "--root", tmp_path]
    # The vehicle's program needs no Trunk. One that fails stands in front of the real one.
    (tmp_path / "trunk").symlink_to("/bin/false")
    no_trunk = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    subprocess.run([*install, "compra-onboard"], cwd=tmp_path, env=no_trunk, check=True)
    subprocess.run([*install, "compra"], cwd=tmp_path, check=True)
    check_the_demo(tmp_path / "bin", tmp_path / "desk")
