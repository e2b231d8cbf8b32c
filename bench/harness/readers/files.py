"""Large files and bombs, as streams of bytes."""

import gzip
import io
import itertools
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from harness.paths import CACHE, writing

Pieces: TypeAlias = Iterable[str | bytes]

MILLION = 10**6
MARKET = "%%MatrixMarket matrix"
GAMBIT = 'R "" { "a" "b" }'
RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


@dataclass(frozen=True)
class File:
    name: str
    content: str
    reader: str
    pieces: Callable[[], Pieces]
    # How many things the reader must find. A file that it must refuse has none.
    count: int | None = None

    def path(self) -> Path:
        path = CACHE / "readers" / self.name
        if not path.exists():
            with writing(path) as unfinished, unfinished.open("wb") as file:
                file.writelines(_bytes(piece) for piece in self.pieces())
        return path


def _bytes(piece: str | bytes) -> bytes:
    return piece.encode() if isinstance(piece, str) else piece


def _numbers(count: int) -> list[str]:
    """Doubles at full precision. They are used over and over, as parsing them costs the same."""
    return [repr(value) for value in np.random.default_rng(1).random(count).tolist()]


def _table(side: int, gaps: bool = False) -> Pieces:
    cells = ["" if gaps and at % 10 else text for at, text in enumerate(_numbers(side))]
    return (",".join(cells[row:] + cells[:row]) + "\n" for row in range(side))


def _npy_header(side: int, dtype: str = "<f8") -> bytes:
    header = io.BytesIO()
    fields = {"descr": dtype, "fortran_order": False, "shape": (side, side)}
    np.lib.format.write_array_header_1_0(header, fields)
    return header.getvalue()


def _links(header: str, line: str, nodes: int) -> Iterator[str]:
    """Ten distinct links from each node to scattered ones, and none in both directions."""
    yield header
    names = np.random.default_rng(2).permutation(nodes) + 1
    for step in range(1, 11):
        yield "".join(map(line.format, names.tolist(), np.roll(names, 997 * step).tolist()))


def _numbered(header: str, line: str, count: int) -> Pieces:
    lines = map(line.format, range(1, count + 1), itertools.cycle(_numbers(1000)))
    return itertools.chain([header], lines)


def _tree(branches: int) -> Iterator[str]:
    def move(player: int) -> str:
        return f'p "" {player} 1 "" {{' + ' "a"' * branches + " } 0\n"

    yield f"EFG 2 {GAMBIT}\n{move(1)}"
    for leaf in range(branches**2):
        if leaf % branches == 0:
            yield move(2)
        yield f't "" {leaf + 1} "" {{ {leaf}, -{leaf} }}\n'


def _trips(zones: int) -> Pieces:
    entries = "".join(f"{zone} : 12.5; " for zone in range(1, zones + 1))
    return (f"Origin {zone}\n{entries}\n" for zone in range(1, zones + 1))


def _workbook(rows: Iterable[str]) -> Pieces:
    def relation(kind: str, target: str) -> str:
        link = f'<Relationship Id="r" Type="{RELATION}/{kind}" Target="{target}"/>'
        return f"<Relationships>{link}</Relationships>"

    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("_rels/.rels", relation("officeDocument", "xl/workbook.xml"))
        archive.writestr("xl/workbook.xml", '<workbook><sheet name="S" r:id="r"/></workbook>')
        archive.writestr("xl/_rels/workbook.xml.rels", relation("worksheet", "sheet.xml"))
        with archive.open("xl/sheet.xml", "w") as sheet:
            for xml in itertools.chain(["<worksheet><sheetData>"], rows):
                sheet.write(xml.encode())
            sheet.write(b"</sheetData></worksheet>")
    return [file.getvalue()]


def _row(cells: list[str]) -> str:
    return "<row>" + "".join(f"<c><v>{cell}</v></c>" for cell in cells) + "</row>"


def _sheet(side: int) -> Pieces:
    numbers = _numbers(side**2)
    return _workbook(_row(numbers[row::side]) for row in range(side))


def _packed(start: str | bytes, piece: str | bytes, times: int) -> Pieces:
    """A gzip file may be many in a row, so that one piece needs packing only once."""
    return [gzip.compress(_bytes(start)), gzip.compress(_bytes(piece)) * times]


def _zeros(cell: str, rows: int) -> Pieces:
    return _packed("", (f"{cell}," * 9999 + f"{cell}\n") * 100, rows // 100)


LARGE = [
    File("table.csv", "3000 by 3000", "game", lambda: _table(3000), 3000**2),
    File("gaps.csv", "3000 by 3000, 90% gaps", "gaps", lambda: _table(3000, True), 3000**2),
    File("sheet.xlsx", "1000 by 1000", "game", lambda: _sheet(1000), MILLION),
    File(
        "array.npy",
        "3000 by 3000",
        "game",
        lambda: [_npy_header(3000), np.random.default_rng(3).random(3000**2).tobytes()],
        3000**2,
    ),
    File(
        "sparse.mtx",
        "10⁷ entries",
        "game",
        lambda: _links(
            f"{MARKET} coordinate real general\n{MILLION} {MILLION} {10 * MILLION}\n",
            "{} {} 0.123456789012345\n",
            MILLION,
        ),
        10 * MILLION,
    ),
    File(
        "strategic.nfg",
        "1000 by 1000",
        "game",
        lambda: _numbered(f"NFG 1 {GAMBIT} {{ 1000 1000 }}\n", "{1} -{1}\n", MILLION),
        MILLION,
    ),
    File("tree.efg", "10⁶ leaves", "game", lambda: _tree(1000), MILLION + 1001),
    File(
        "graph.clq",
        "10⁶ edges",
        "graphs",
        lambda: _links(f"p edge {10**5} {MILLION}\n", "e {} {}\n", 10**5),
        MILLION,
    ),
    File("graphs.g6", "10⁶ of order 10", "graphs", lambda: ["IheA@GUAo\n" * MILLION], 15 * MILLION),
    File("links.txt", "10⁷ links", "links", lambda: _links("", "{}\t{}\n", MILLION), 10 * MILLION),
    File("names.csv", "10⁶ named links", "links", lambda: _links("", "p{},p{}\n", 10**5), MILLION),
    File(
        "seeds.csv",
        "10⁶ node weights",
        "weights",
        lambda: _numbered("", "{},{}\n", MILLION),
        MILLION,
    ),
    File(
        "program.dat-s",
        "10⁶ entries",
        "sdpa",
        lambda: _links(f"1\n1\n{10**5}\n1\n", "1 1 {} {} -0.25\n", 10**5),
        MILLION,
    ),
    File(
        "cities.tsp",
        "10⁶ cities",
        "tsplib",
        lambda: _numbered(
            f"DIMENSION: {MILLION}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n",
            "{0} {1} {1}\n",
            MILLION,
        ),
        MILLION,
    ),
    File(
        "net.tntp",
        "10⁶ links",
        "net",
        lambda: _links("", "{}\t{}\t1800\t2.5\t3.1\t0.15\t4\t0\t0\t1\t;\n", 10**5),
        MILLION,
    ),
    File("trips.tntp", "2000 zones", "trips", lambda: _trips(2000), 2000**2),
    File("zeros.csv.gz", "10⁴ by 10⁴", "game", lambda: _zeros("0", 10**4), 10**8),
    File(
        "savetxt.csv.gz",
        "the same, 2.5 GB unpacked",
        "game",
        lambda: _zeros(f"{0:.18e}", 10**4),
        10**8,
    ),
    File(
        "zeros.npy.gz",
        "10⁴ by 10⁴",
        "game",
        lambda: _packed(_npy_header(10**4), bytes(8 * MILLION), 100),
        10**8,
    ),
]
# The graph that the node weights belong to.
NODES = File(
    "nodes.mtx",
    "10⁶ nodes",
    "links",
    lambda: [f"{MARKET} coordinate pattern general\n{MILLION} {MILLION} 0\n"],
)
REFUSED = [
    File(
        "claim.mtx",
        "claims 10¹² entries",
        "game",
        lambda: [f"{MARKET} coordinate real general\n{MILLION} {MILLION} {10**12}\n"],
    ),
    File("claim.npy", "claims 10¹² entries", "game", lambda: [_npy_header(MILLION)]),
    File("braces.efg", "10⁶ nested braces", "game", lambda: [f"EFG 2 {GAMBIT}", "{" * MILLION]),
    File("bomb.csv.gz", "10 GB of rows", "game", lambda: _zeros("0", 500_000)),
    File("bomb.txt.gz", "10 GB of links", "links", lambda: _packed("", "1 2\n" * MILLION, 2500)),
    File("blanks.csv.gz", "10 GB of blanks", "game", lambda: _packed("1", " " * MILLION, 10**4)),
    File(
        "bomb.npy.gz",
        "29 GB of doubles",
        "game",
        lambda: _packed(_npy_header(60_000), bytes(8 * MILLION), 3600),
    ),
    File("bomb.xlsx", "1 GB of cells", "game", lambda: _workbook([_row(["0"] * 1000)] * 66_000)),
]
