"""The pairs of a filled triangle."""

import phchunk

columns: list[list[int]] = [[], [], [], [0, 1], [0, 2], [1, 2], [3, 4, 5]]
for birth, death in phchunk.compute_pairs(columns).pairs:
    print(birth, death)
