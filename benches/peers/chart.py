#!/usr/bin/env python3
"""Draw the table that compare.py prints, from standard input, as an SVG bar chart on standard output."""

import math
import sys

rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in sys.stdin if line.startswith("| ")][1:]
top = max(float(row[4]) for row in rows)
height = 64 + 28 * len(rows)
size = f'viewBox="0 0 680 {height}" width="680"'
print(f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="14">')
print('<rect width="100%" height="100%" fill="#fff"/>')
title = "Speed-up over PHAT's fastest setting, 2 threads (logarithmic scale)"
print(f'<text x="12" y="26" font-weight="bold">{title}</text>')
for k, (name, _, theirs, ours, speedup, _) in enumerate(rows):
    y, width = 44 + 28 * k, 370 * math.log(float(speedup)) / math.log(top)
    print(f'<text x="82" y="{y + 15}" text-anchor="end">{name}</text>')
    print(f'<rect x="90" y="{y}" width="{max(width, 0):.0f}" height="20" fill="#0072b2"/>')
    times = f'<tspan fill="#555">({float(theirs):.3g} s → {float(ours):.2g} s)</tspan>'
    print(f'<text x="{98 + max(width, 0):.0f}" y="{y + 15}">{float(speedup):.1f}× {times}</text>')
print("</svg>")
