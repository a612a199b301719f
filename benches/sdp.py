"""Times semidefinite programs beside CSDP: `sh benches/peers.sh sdp FILE...`.

Each FILE is in the sparse SDPA format, and may be packed with gzip. `csdp` must be on the PATH. Both sides
stop at the same relative gap and infeasibility, and both times are of the whole process, reading included.
"""

import gzip
import json
import subprocess
from pathlib import Path

from printing import figure, print_header, print_row, ratio
from program import CONFIG, Fwtui, command_line, in_scratch_folder
from timing import least_time

PROGRAM = "program.dat-s"


def compare(fwtui: Fwtui, path: Path, gap: float, has_peer: bool) -> None:
    content = path.read_bytes()
    (fwtui.folder / PROGRAM).write_bytes(gzip.decompress(content) if path.suffix == ".gz" else content)
    fwtui.configure(f"data.path = '{PROGRAM}'", "objective.kind = 'sdp'", f"stop.relative_gap = {gap}")
    # CSDP reads its settings in this order, and keeps its defaults for those after them.
    (fwtui.folder / "param.csdp").write_text(f"axtol={gap}\natytol={gap}\nobjtol={gap}\n")

    outputs: list[str] = []
    ours = least_time(lambda: outputs.append(fwtui.call("run", CONFIG, "--json").stdout))
    theirs = float("nan")
    if has_peer:
        theirs = least_time(
            lambda: subprocess.run(["csdp", PROGRAM], cwd=fwtui.folder, capture_output=True, check=False)
        )
    summary = json.loads(outputs[0])
    values = [
        f"{summary[name]:.7g}" if summary["status"] == "converged" else summary["status"]
        for name in ("objective", "bound")
    ]
    times = [figure(1e3 * ours), figure(1e3 * theirs), ratio(theirs, ours)]
    print_row(path.name.split(".")[0], summary["answer"]["steps"], *values, *times)


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("files", type=Path, nargs="+", help="the programs")
    parser.add_argument("--gap", type=float, default=1e-4, help="the relative gap to stop at (default 1e-4)")
    parser.add_argument("--alone", action="store_true", help="leaves CSDP out")
    arguments = parser.parse_args()
    print_header(["program", "steps"], ["objective", "bound", "fwtui, ms", "CSDP, ms", "ratio"])
    with in_scratch_folder(arguments) as fwtui:
        for path in arguments.files:
            compare(fwtui, path, arguments.gap, not arguments.alone)


if __name__ == "__main__":
    main()
