"""Figures from Botti and Verzeroli, "BR2 discontinuous Galerkin methods for finite
hyperelastic deformations"."""

# (law, method, degree): the L2 errors of u, grad u and p on 4, 8, 16 and 32 cells a side.
ERRORS: dict[tuple[str, str, int], list[tuple[float, ...]]] = {
    ("NhkC", "Nitsche", 1): [
        (2.457e-03, 7.116e-02),
        (6.104e-04, 3.561e-02),
        (1.536e-04, 1.781e-02),
        (3.853e-05, 8.903e-03),
    ],
    ("NhkC", "Multipliers", 1): [
        (2.622e-03, 7.250e-02),
        (6.126e-04, 3.565e-02),
        (1.538e-04, 1.780e-02),
        (3.858e-05, 8.904e-03),
    ],
    ("NhkC", "Nitsche", 2): [
        (2.241e-04, 7.374e-03),
        (2.859e-05, 1.838e-03),
        (3.568e-06, 4.580e-04),
        (4.421e-07, 1.141e-04),
    ],
    ("NhkC", "Multipliers", 2): [
        (6.589e-04, 1.295e-02),
        (4.982e-05, 2.323e-03),
        (4.484e-06, 4.944e-04),
        (4.765e-07, 1.165e-04),
    ],
    ("NhkC", "Nitsche", 3): [
        (1.130e-05, 4.926e-04),
        (7.462e-07, 6.110e-05),
        (4.796e-08, 7.579e-06),
        (3.043e-09, 9.420e-07),
    ],
    ("NhkC", "Multipliers", 3): [
        (1.257e-05, 5.400e-04),
        (7.480e-07, 6.183e-05),
        (4.794e-08, 7.598e-06),
    ],
    ("SvkC", "Nitsche", 1): [
        (2.486e-03, 7.117e-02),
        (6.211e-04, 3.562e-02),
        (1.558e-04, 1.781e-02),
        (3.901e-05, 8.904e-03),
    ],
    ("SvkC", "Multipliers", 1): [
        (2.648e-03, 7.248e-02),
        (6.259e-04, 3.567e-02),
        (1.562e-04, 1.781e-02),
        (3.906e-05, 8.904e-03),
    ],
    ("SvkC", "Nitsche", 2): [
        (2.170e-04, 7.345e-03),
        (2.789e-05, 1.831e-03),
        (3.504e-06, 4.566e-04),
        (4.383e-07, 1.140e-04),
    ],
    ("SvkC", "Multipliers", 2): [
        (6.217e-04, 1.262e-02),
        (4.810e-05, 2.283e-03),
        (4.401e-06, 4.909e-04),
        (4.731e-07, 1.162e-04),
    ],
    ("SvkC", "Nitsche", 3): [
        (1.138e-05, 4.894e-04),
        (7.513e-07, 6.069e-05),
        (4.818e-08, 7.542e-06),
        (3.049e-09, 9.396e-07),
    ],
    ("SvkC", "Multipliers", 3): [
        (1.261e-05, 5.385e-04),
        (7.516e-07, 6.186e-05),
        (4.804e-08, 7.600e-06),
    ],
    ("NhkI", "Nitsche", 1): [
        (2.665e-03, 6.589e-02, 3.137e-02),
        (6.531e-04, 3.270e-02, 1.002e-02),
        (1.638e-04, 1.628e-02, 2.764e-03),
        (4.122e-05, 8.129e-03, 7.464e-04),
    ],
    ("NhkI", "Nitsche", 2): [
        (1.801e-04, 5.165e-03, 2.612e-03),
        (2.246e-05, 1.279e-03, 2.882e-04),
        (2.808e-06, 3.187e-04, 3.338e-05),
        (3.514e-07, 7.958e-05, 4.405e-06),
    ],
    ("NhkI", "Nitsche", 3): [
        (4.257e-06, 1.817e-04, 5.952e-05),
        (2.782e-07, 2.252e-05, 4.538e-06),
        (1.780e-08, 2.794e-06, 3.392e-07),
        (1.126e-09, 3.478e-07, 2.709e-08),
    ],
    ("SvkI", "Nitsche", 1): [
        (2.596e-03, 6.555e-02, 3.691e-02),
        (6.522e-04, 3.265e-02, 1.437e-02),
        (1.653e-04, 1.628e-02, 4.348e-03),
        (4.181e-05, 8.128e-03, 1.180e-03),
    ],
    ("SvkI", "Nitsche", 2): [
        (1.707e-04, 5.175e-03, 4.901e-03),
        (2.127e-05, 1.282e-03, 6.606e-04),
        (2.660e-06, 3.195e-04, 1.339e-04),
        (3.328e-07, 7.977e-05, 3.227e-05),
    ],
    ("SvkI", "Nitsche", 3): [
        (4.248e-06, 1.814e-04, 1.020e-04),
        (2.779e-07, 2.248e-05, 6.755e-06),
        (1.779e-08, 2.792e-06, 4.701e-07),
        (1.126e-09, 3.477e-07, 3.463e-08),
    ],
}

BETAS = (0, 4, 50, 200)
EPSILONS = (0, 1, 20)

# (case, epsilon): mean Newton iterations a step and mean linear iterations a solve, for each beta.
SWEEPS: dict[tuple[str, int], list[tuple[int, int] | None]] = {
    ("beam", 0): [(6, 4), (6, 4), (6, 4), (6, 5)],
    ("beam", 1): [(5, 4), (6, 4), (5, 4), (5, 5)],
    ("beam", 20): [(5, 6), (5, 6), (4, 6), (4, 7)],
    ("tube", 0): [None, (5, 11), (4, 13), (4, 26)],
    ("tube", 1): [None, (5, 12), (4, 13), (4, 26)],
    ("tube", 20): [(5, 19), (5, 19), (4, 21), (4, 33)],
}

# The increments that each run took, or how it ended, by the start of the run's name.
INCREMENTS = {
    "indentation-NhkC-Nitsche": "60",
    "indentation-NhkC-Multipliers": "2",
    "indentation-SvkC-Nitsche": "stops at 50%",
    "indentation-NhkI-Nitsche": "40",
    "indentation-SvkI-Nitsche": "40",
    "beam-Nitsche": "600",
    "beam-Multipliers": "15",
    "voids-Multipliers-k1": "stops at 64%",
    "voids-Multipliers": "100",
    "voids-Nitsche": "fails",
    "torsion-NhkC": "10 to 60",
    "torsion-SvkC": "10 to 60",
    "torsion": "15 to 80",
    "cylinder-NhkC-Nitsche": "1,000",
    "cylinder-NhkC-Multipliers": "30",
    "cylinder-NhkI-Nitsche": "stops at 65%",
}
