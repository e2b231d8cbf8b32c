"""Tables 1 to 4 of Kolossoski and Monteiro 2017: the iterations on the paper's own draws."""

from dataclasses import dataclass

from harness.composite.instances import (
    Instance,
    matrix_game,
    max_of_quadratics,
    quadratic_game,
    vector_matrix,
)

VARIANTS = {
    "E-HPE": ("accelerated-hpe", "euclidean"),
    "E-NEST": ("smoothing", "euclidean"),
    "KL-HPE": ("accelerated-hpe", "entropy"),
    "KL-NEST": ("smoothing", "entropy"),
}


@dataclass(frozen=True)
class Family:
    """One table. Each instance has a count for each of the `variants`."""

    name: str
    tolerance: float
    counts: dict[Instance, tuple[int, ...]]
    variants: tuple[str, ...] = tuple(VARIANTS)


FAMILIES = (
    Family(
        "matrix-game",
        1e-4,
        {
            matrix_game(1000, 100, 0.01): (131359, 106259, 32465, 69887),
            matrix_game(1000, 100, 0.02): (254661, 95060, 55461, 52114),
            matrix_game(1000, 1000, 0.01): (978, 205336, 82073, 79856),
            matrix_game(1000, 1000, 0.02): (1836, 192183, 56404, 62115),
            matrix_game(1000, 10000, 0.01): (495, 24701, 49351, 68855),
            matrix_game(1000, 10000, 0.02): (978, 44226, 51364, 58229),
            matrix_game(10000, 100, 0.01): (6363, 169582, 54432, 52268),
            matrix_game(10000, 100, 0.02): (2493, 295855, 41964, 60115),
            matrix_game(10000, 1000, 0.01): (531, 405663, 73020, 70718),
            matrix_game(10000, 1000, 0.02): (594684, 379056, 77524, 69998),
        },
    ),
    Family(
        "quadratic-game",
        1e-3,
        {
            quadratic_game(100, 100, 0.01): (25, 210, 725, 2760),
            quadratic_game(100, 1000, 0.01): (45, 3265, 1260, 2275),
            quadratic_game(1000, 100, 0.01): (765, 210, 1925, 2055),
            quadratic_game(1000, 1000, 0.01): (60, 4820, 1245, 2255),
            quadratic_game(100, 100, 0.1): (75, 3060, 720, 1685),
            quadratic_game(100, 1000, 0.1): (70, 6630, 1055, 1635),
            quadratic_game(1000, 100, 0.1): (1140, 5065, 1940, 1925),
            quadratic_game(1000, 1000, 0.1): (1800, 6150, 1045, 1750),
            quadratic_game(100, 100, 0.2): (460, 4690, 695, 1465),
            quadratic_game(100, 1000, 0.2): (95, 9605, 1025, 1390),
            quadratic_game(1000, 100, 0.2): (2100, 6870, 685, 1795),
            quadratic_game(1000, 1000, 0.2): (3805, 4370, 1145, 2625),
        },
    ),
    Family(
        "vector-matrix",
        1e-3,
        {
            vector_matrix(50, 50): (3090, 871, 3355, 2338),
            vector_matrix(50, 100): (207, 1061, 1585, 1786),
            vector_matrix(50, 200): (1870, 1856, 1575, 2085),
            vector_matrix(100, 50): (257, 1651, 2240, 2677),
            vector_matrix(100, 100): (103, 876, 2300, 2087),
            vector_matrix(100, 200): (860, 1396, 1755, 2163),
            vector_matrix(200, 50): (1587, 3329, 2520, 2728),
            vector_matrix(200, 100): (149, 811, 1238, 2654),
            vector_matrix(200, 200): (710, 986, 1930, 2027),
        },
    ),
    Family(
        "max-of-quadratics",
        1e-4,
        {
            max_of_quadratics(10, 10): (145, 711),
            max_of_quadratics(10, 20): (304, 4476),
            max_of_quadratics(20, 10): (446, 2197),
            max_of_quadratics(20, 20): (3342, 9342),
            max_of_quadratics(50, 10): (3730, 1294),
            max_of_quadratics(50, 20): (5726, 15805),
            max_of_quadratics(100, 10): (9416, 15708),
            max_of_quadratics(100, 20): (13715, 43975),
        },
        ("E-HPE", "KL-HPE"),
    ),
)
