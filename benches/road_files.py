"""TNTP files of links and trips, unpacked and read for the other solvers."""

import gzip
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


@dataclass
class RoadFiles:
    name: str
    links: Path
    trips: Path

    @staticmethod
    def unpacked(links: Path, folder: Path) -> "RoadFiles":
        """From NAME_net.tntp and the NAME_trips.tntp beside it. Either may be gzipped."""
        name = links.name.split("_net.")[0]
        copies = RoadFiles(name, folder / "links.tntp", folder / "trips.tntp")
        for source, copy in ((links, copies.links), (next(links.parent.glob(f"{name}_trips.tntp*")), copies.trips)):
            content = source.read_bytes()
            copy.write_bytes((gzip.decompress(content) if source.suffix == ".gz" else content).replace(b"\r", b""))
        return copies

    def declared(self, key: str) -> int:
        return int(self.links.read_text().split(f"<{key}>")[1].split()[0])

    def link_table(self) -> NDArray[np.float64]:
        """From, to, capacity, length, free-flow time, b and power."""
        return np.loadtxt(self.links, comments=["<", "~", ";"], usecols=range(7))

    def trip_matrix(self) -> NDArray[np.float64]:
        matrix, origin = np.zeros((self.declared("NUMBER OF ZONES"),) * 2), 0
        for heading, zone, trips in re.findall(r"Origin\s+(\d+)|(\d+)\s*:\s*([\d.eE+-]+)\s*;", self.trips.read_text()):
            if heading:
                origin = int(heading)
            else:
                matrix[origin - 1, int(zone) - 1] = float(trips)
        return matrix
