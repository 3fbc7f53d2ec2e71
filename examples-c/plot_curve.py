"""Plots the first two columns of the hanger's table: plot_curve.py CURVE.csv PICTURE.png"""

import sys

import matplotlib.pyplot as plt
import numpy as np

curve = np.genfromtxt(sys.argv[1], delimiter=",", names=True)
plt.figure(figsize=(5, 3.2), layout="constrained")
plt.plot(curve["extension"], curve["force"], "o-")
plt.xlabel("Extension (mm)")
plt.ylabel("Force (N)")
plt.grid(alpha=0.3)
plt.savefig(sys.argv[2], dpi=120)
