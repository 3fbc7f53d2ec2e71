/* The exact solutions of the cube and the square, and their loads in closed form.
 *
 * Compressible:    u = (0.2 X + 0.1 sin(pi Y), -(0.1 + 0.21 / 1.21) Y, 0.2 Z + 0.1 sin(pi X))
 * Incompressible:  u = (0.21 X + (sin^2 Y + sin^2 Z) / 2, (1 / 1.1 - 1) Y, (1 / 1.1 - 1) Z)
 * The square drops u_z and Z, and keeps its area with 0.1 X in place of 0.21 X.
 */
#include "bench.h"

#include <math.h>
#include <string.h>

#define ALONG 0.2
#define ACROSS (-(0.1 + 0.21 / 1.21))
#define WAVE 0.1
#define ISOCHORIC_ALONG(dim) ((dim) == 3 ? 0.21 : 0.1)
#define ISOCHORIC_ACROSS (1 / 1.1 - 1)

typedef double Tensor[3][3];

void exact_displacement(const Settings *s, int64_t count, const double *x, double *u) {
    const int dim = s->dim;
    for (; count > 0; count--, x += dim, u += dim) {
        if (s->law == NEO_HOOKEAN_INCOMPRESSIBLE) {
            double sin_y = sin(x[1]), sin_z = dim == 3 ? sin(x[2]) : 0;
            u[0] = ISOCHORIC_ALONG(dim) * x[0] + 0.5 * (sin_y * sin_y + sin_z * sin_z);
            for (int i = 1; i < dim; i++) u[i] = ISOCHORIC_ACROSS * x[i];
        } else {
            u[0] = ALONG * x[0] + WAVE * sin(PI * x[1]);
            u[1] = ACROSS * x[1];
            if (dim == 3) u[2] = ALONG * x[2] + WAVE * sin(PI * x[0]);
        }
    }
}

static void deformation_gradient(const Settings *s, const double *x, Tensor f) {
    const int solid = s->dim == 3;
    memset(f, 0, sizeof(Tensor));
    if (s->law == NEO_HOOKEAN_INCOMPRESSIBLE) {
        f[0][0] = 1 + ISOCHORIC_ALONG(s->dim);
        f[1][1] = 1 + ISOCHORIC_ACROSS;
        f[2][2] = 1 + ISOCHORIC_ACROSS * solid;
        for (int j = 1; j < s->dim; j++) f[0][j] = 0.5 * sin(2 * x[j]);
    } else {
        f[0][0] = 1 + ALONG;
        f[1][1] = 1 + ACROSS;
        f[2][2] = 1 + ALONG * solid;
        f[0][1] = WAVE * PI * cos(PI * x[1]);
        if (solid) f[2][0] = WAVE * PI * cos(PI * x[0]);
    }
}

static double cofactor(Tensor f, int i, int j) {
    int a = (i + 1) % 3, b = (i + 2) % 3, c = (j + 1) % 3, d = (j + 2) % 3;
    return f[a][c] * f[b][d] - f[a][d] * f[b][c];
}

static double dot(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static double squared_norm(Tensor f) { return dot(f[0], f[0]) + dot(f[1], f[1]) + dot(f[2], f[2]); }

/* Column j of Saint Venant-Kirchhoff's S = lambda tr(E) I + 2 mu E. */
static void second_stress(Tensor f, int j, double column[3]) {
    for (int k = 0; k < 3; k++)
        column[k] = MU * (f[0][k] * f[0][j] + f[1][k] * f[1][j] + f[2][k] * f[2][j]);
    column[j] += 0.5 * CUBE_LAMBDA * (squared_norm(f) - 3) - MU;
}

void exact_top_traction(const Settings *s, int64_t count, const double *x, double *traction) {
    const int dim = s->dim, normal = dim - 1;
    for (; count > 0; count--, x += dim, traction += dim) {
        Tensor f;
        deformation_gradient(s, x, f);
        if (s->law == SAINT_VENANT_KIRCHHOFF) {
            double column[3];
            second_stress(f, normal, column);
            for (int i = 0; i < dim; i++) traction[i] = dot(f[i], column);
        } else {
            double j = f[0][0] * f[1][1] * f[2][2];
            double pressure =
                s->law == NEO_HOOKEAN ? (MU - CUBE_LAMBDA * log(j)) / j : MU * squared_norm(f) / 3;
            for (int i = 0; i < dim; i++)
                traction[i] = MU * f[i][normal] - pressure * cofactor(f, i, normal);
        }
    }
}

/* J is constant and Div cof F = 0, which leaves -mu times the Laplacian of u. */
static void neo_hookean_force(int dim, const double *x, double *force) {
    force[0] = MU * WAVE * PI * PI * sin(PI * x[1]);
    force[1] = 0;
    if (dim == 3) force[2] = MU * WAVE * PI * PI * sin(PI * x[0]);
}

/* The same plus cof F Grad p, with p = mu |F|^2 / 3. Only F_0j varies, and only with X_j. */
static void incompressible_force(int dim, const double *x, double *force) {
    force[0] = 0;
    for (int j = 1; j < dim; j++) {
        double shear = 0.5 * sin(2 * x[j]), slope = cos(2 * x[j]);
        force[0] -= MU * slope;
        force[j] = 2 * MU / 3 * shear * slope / (1 + ISOCHORIC_ACROSS);
    }
}

/* -Div(F S). Along X_j one entry of F varies: F_20 along X, and F_01 along Y. */
static void saint_venant_force(const Settings *s, const double *x, double *force) {
    Tensor f;
    deformation_gradient(s, x, f);
    for (int i = 0; i < s->dim; i++) force[i] = 0;
    for (int j = s->dim == 3 ? 0 : 1; j < 2; j++) {
        const int row = j == 0 ? 2 : 0;
        double slope = -WAVE * PI * PI * sin(PI * x[j]), column[3], change[3];
        second_stress(f, j, column);
        for (int k = 0; k < 3; k++) change[k] = MU * slope * f[row][k];
        change[j] += (MU + CUBE_LAMBDA) * slope * f[row][j];
        force[row] -= slope * column[j];
        for (int i = 0; i < s->dim; i++) force[i] -= dot(f[i], change);
    }
}

void exact_body_force(const Settings *s, int64_t count, const double *x, double *force) {
    for (; count > 0; count--, x += s->dim, force += s->dim) {
        if (s->law == NEO_HOOKEAN) neo_hookean_force(s->dim, x, force);
        else if (s->law == NEO_HOOKEAN_INCOMPRESSIBLE) incompressible_force(s->dim, x, force);
        else saint_venant_force(s, x, force);
    }
}
