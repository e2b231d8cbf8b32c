"""A penalty kick: the kicker (rows) wants to score, the keeper (columns) does not want that."""

import sedlo

scoring_chance = [[0.60, 0.95, 0.95], [0.90, 0.10, 0.90], [0.93, 0.93, 0.70]]
result = sedlo.game(scoring_chance, tol=1e-8)
print(result)
