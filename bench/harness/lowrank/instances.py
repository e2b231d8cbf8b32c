"""Random low-rank problems, kept on disk, and their gaps as NumPy and SciPy find them."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import io, sparse
from scipy.sparse import linalg

from harness import matrix_files
from harness.paths import CACHE, writing
from harness.sedlo import Fields

Array: TypeAlias = NDArray[Any]
Entries: TypeAlias = Literal["gaussian", "uniform"]

FOLDER = CACHE / "lowrank"
# The norm of a sum of two products with Gaussian factors hardly depends on n, so it is found here.
NORM_ORDER = 256


def _factors(listed: Fields) -> tuple[Array, Array]:
    return np.array(listed["u"]) * listed["s"], np.array(listed["v"])


def _nuclear_norm(left: Array, right: Array) -> float:
    core = np.linalg.qr(left).R @ np.linalg.qr(right).R.T
    return float(np.linalg.svd(core, compute_uv=False).sum())


def _spectral_norm(matrix: Any) -> float:
    """By ARPACK, with room for the cluster that an optimum has at the top."""
    start = np.random.default_rng(0).standard_normal(min(matrix.shape))
    found = linalg.svds(matrix, 1, ncv=60, tol=1e-2, v0=start, return_singular_vectors=False)
    return float(found[0])


def _product(left: Array, right: Array) -> Any:
    return linalg.aslinearoperator(left) @ linalg.aslinearoperator(right.T)


def _gaussian_norm() -> float:
    random, n = np.random.default_rng(0), NORM_ORDER
    pairs = random.standard_normal((2, 2, n // 2, n)) / math.sqrt(n)
    w: Any = random.standard_normal((n // 2, n // 2))
    for _ in range(100):
        v = sum(left.T @ w @ right for left, right in pairs) / np.linalg.norm(w)
        w = sum(left @ v @ right.T for left, right in pairs)
    return math.sqrt(np.linalg.norm(w))


@dataclass(frozen=True)
class Products:
    """Section 6.2 of Juditsky and Nemirovski (2016), which leaves the distributions open."""

    order: int
    noise: float = 0.01
    entries: Entries = "gaussian"

    def _files(self) -> list[Path]:
        """The target, then the left and right factor of each term."""
        stem = f"{self.entries}-{self.order}-{self.noise:g}"
        files = [FOLDER / f"{stem}-{part}.npy" for part in ("b", "l1", "r1", "l2", "r2")]
        if not files[0].exists():
            self._generate(files)
        return files

    def _generate(self, files: list[Path]) -> None:
        random, n, m = np.random.default_rng(self.order), self.order, self.order // 2
        is_gaussian = self.entries == "gaussian"
        draw = random.standard_normal if is_gaussian else random.random
        norm = n * _gaussian_norm() if is_gaussian else m * n / 2
        planted = [draw((n, round(math.sqrt(n)))) for _ in range(2)]
        planted[0] *= 0.99 / _nuclear_norm(*planted)
        target = random.standard_normal((m, m)) * (self.noise / (2 * math.sqrt(m)))
        for paths in (files[1:3], files[3:5]):
            images = []
            for path, side in zip(paths, planted, strict=True):
                # Single precision halves the files. The numbers in them are the data.
                factor = draw((m, n), dtype=np.float32) / np.float32(math.sqrt(norm))
                matrix_files.write(path, factor)
                images.append(factor @ side)
            target += images[0] @ images[1].T
        matrix_files.write(files[0], target)

    def words(self) -> list[str]:
        flags = ("--target", "--left", "--right", "--left", "--right")
        named = (word for pair in zip(flags, self._files(), strict=True) for word in pair)
        return ["lowrank", *map(str, named), "--radius", "1"]

    def _carry(self, sides: tuple[Array, Array], *, back: bool) -> Any:
        def carried(files: list[Path], side: Array) -> Array:
            factors = (np.load(file) for file in files)
            return np.hstack([(each.T if back else each) @ side for each in factors])

        files = self._files()
        return _product(carried(files[1::2], sides[0]), carried(files[2::2], sides[1]))

    def target_norm(self) -> float:
        return _spectral_norm(np.load(self._files()[0]))

    def bounds(self, solution: Fields) -> tuple[float, float]:
        """The lower bound that the witness gives, and the misfit of the matrix."""
        target = np.load(self._files()[0])
        v, w = _factors(solution), _factors(solution["witness"]["factors"])
        residual = linalg.aslinearoperator(target)
        if v[0].size:
            if _nuclear_norm(*v) > 1:
                raise RuntimeError("the matrix is outside the ball")
            residual -= self._carry(v, back=False)
        lower = 0.0
        if w[0].size:
            worth = -float(np.vdot(w[0], target @ w[1]))
            lower = (worth - _spectral_norm(self._carry(w, back=True))) / _nuclear_norm(*w)
        return max(lower, 0.0), _spectral_norm(residual)


@dataclass(frozen=True)
class Completion:
    """Entries of a product of Gaussian factors, of size about 1, with noise of a tenth of that.

    The radius is nine tenths of the product's nuclear norm.
    """

    rows: int
    columns: int
    rank: int
    known: int

    def _planted(self) -> tuple[Array, Array]:
        random = np.random.default_rng(1)
        left = random.standard_normal((self.rows, self.rank)) / math.sqrt(self.rank)
        return left, random.standard_normal((self.columns, self.rank))

    def _sample(self, sides: tuple[Array, Array], rows: Array, columns: Array) -> Array:
        terms = zip(sides[0].T.copy(), sides[1].T.copy(), strict=True)
        return sum((left[rows] * right[columns] for left, right in terms), np.zeros(len(rows)))

    def radius(self) -> float:
        return float(f"{0.9 * _nuclear_norm(*self._planted()):.6g}")

    def file(self) -> Path:
        path = FOLDER / f"completion-{self.rows}-{self.columns}-{self.rank}-{self.known}.mtx"
        if not path.exists():
            random, shape = np.random.default_rng(2), (self.rows, self.columns)
            places = np.sort(random.choice(math.prod(shape), self.known, replace=False))
            rows, columns = np.divmod(places, self.columns)
            values = self._sample(self._planted(), rows, columns)
            values += 0.1 * random.standard_normal(self.known)
            with writing(path) as unfinished:
                known = sparse.coo_array((values, (rows, columns)), shape)
                io.mmwrite(unfinished, known, precision=6, symmetry="general")
        return path

    def words(self) -> list[str]:
        return ["lowrank", "--target", str(self.file()), "--radius", str(self.radius())]

    def residual(self, sides: tuple[Array, Array]) -> tuple[Any, Any]:
        """The known entries, and the residual there of a matrix that is scaled into the ball."""
        known = sparse.coo_array(io.mmread(self.file()))
        shrink = min(1.0, self.radius() / _nuclear_norm(*sides))
        values = shrink * self._sample(sides, known.row, known.col) - known.data
        return known, sparse.coo_array((values, (known.row, known.col)), known.shape)

    def misfit(self, sides: tuple[Array, Array]) -> float:
        return float(np.linalg.norm(self.residual(sides)[1].data))

    def bounds(self, solution: Fields) -> tuple[float, float]:
        """The lower bound that the witness gives, and the misfit of the matrix."""
        known, w = self.residual(_factors(solution["witness"]["residual_of"]))
        small = min(w.shape) <= 1000
        pull = np.linalg.norm(w.toarray(), 2) if small else _spectral_norm(w.tocsr())
        lower = (-known.data @ w.data - self.radius() * pull) / np.linalg.norm(w.data)
        return float(lower), self.misfit(_factors(solution))
