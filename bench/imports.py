"""The peak memory and the speed of `compra import` on a 2 GB recording, in each container."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PROGRAMS = Path(os.environ.get("CARGO_TARGET_DIR", "target")).resolve() / "release"
MIN_BYTES = 2e9
LIMIT_BYTES = 500e6
FLIGHT = "sim network --set navigator=junction --set mission.explore_s=560 --set mission.speed_mps=0.8 --no-gate"


def size(path: Path) -> int:
    return sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))


def measure(recording: Path) -> bool:
    command = [str(PROGRAMS / "compra"), "import", str(recording), "--log", f"{recording}.compra", "--json"]
    began_s = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0 and process.stdout and size(recording) >= MIN_BYTES, size(recording)
    speed = json.load(process.stdout)["duration_s"] / (time.monotonic() - began_s)
    peak_bytes = usage.ru_maxrss * 1024
    share = f"{peak_bytes / size(recording):.1%} of its {size(recording) / 1e9:.2f} GB"
    print(f"{recording.name}: peak {peak_bytes / 1e6:.0f} MB, {share}; {speed:.1f} times real time", flush=True)
    return peak_bytes < LIMIT_BYTES


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source = folder / "mcap.mcap"
        subprocess.run([str(PROGRAMS / "compra-onboard"), *FLIGHT.split(), "--sensors", str(source)], check=True)
        results = [measure(source)]
        for target, options in [("ros1.bag", []), ("sqlite3", ["--dst-storage", "sqlite3"])]:
            convert = [sys.executable, "-m", "rosbags.convert", "--src", str(source), "--dst", str(folder / target)]
            subprocess.run(convert + options, check=True)
            results.append(measure(folder / target))
    sys.exit(0 if all(results) else "an import took more than 500 MB")


if __name__ == "__main__":
    main()
