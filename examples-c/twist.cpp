// A C++ host. It twists a square bar by a lambda, and backs off when a step fails. The check is
// that the work of the torque along the way equals the stored energy.
#include <cmath>
#include <cstdio>
#include <sinew.hpp>
#include <vector>

namespace {

enum Tag : std::int32_t { base, tip };

// One cell across, centred on the z axis.
sinew::Mesh make_bar(int layers, double length) {
    std::vector<double> xyz;
    std::vector<std::int32_t> cells;
    for (int k = 0; k <= layers; k++) {
        const double z = length * k / layers;
        xyz.insert(xyz.end(), {-0.5, -0.5, z, 0.5, -0.5, z, 0.5, 0.5, z, -0.5, 0.5, z});
    }
    for (int k = 0; k < layers; k++)
        for (int corner = 0; corner < 8; corner++) cells.push_back(4 * k + corner);

    sinew::Mesh mesh(3, xyz);
    const std::int32_t top = 4 * layers;
    mesh.add_cells(sinew::CellType::hex8, 0, cells);
    mesh.tag_nodes(base, {0, 1, 2, 3});
    mesh.tag_nodes(tip, {top, top + 1, top + 2, top + 3});
    return mesh;
}

// Halves the increment for as long as the step fails to converge.
void advance(sinew::Solver &solver, double from, double to, int halvings = 4) {
    try {
        solver.solve(to);
    } catch (const sinew::Error &error) {
        if (error.status() != sinew::Status::not_converged || halvings == 0) throw;
        advance(solver, from, (from + to) / 2, halvings - 1);
        advance(solver, (from + to) / 2, to, halvings - 1);
    }
}

bool twist() {
    const double full_angle = std::acos(0.0);
    sinew::Solver solver(make_bar(4, 4.0), 3);
    solver.set_material(sinew::all, "neo-hookean", {{"young", 3.0}, {"poisson", 0.3}});
    solver.set_option("tolerance", 1e-9);
    solver.set_constraint(base);

    solver.set_load_function(
        sinew::Load::displacement, tip, [&](const sinew::LoadPoints &at, sinew::Span<double> u) {
            const double angle = at.load_factor * full_angle;
            for (std::size_t i = 0; i < at.count; i++) {
                const double x = at.positions[3 * i], y = at.positions[3 * i + 1];
                u[3 * i] = x * std::cos(angle) - y * std::sin(angle) - x;
                u[3 * i + 1] = x * std::sin(angle) + y * std::cos(angle) - y;
                u[3 * i + 2] = 0;
            }
        });

    int iterations = 0;
    solver.set_progress([&](const sinew::Progress &) { iterations++; });

    const int steps = 6;
    double work = 0, last_torque = 0;
    std::printf("degrees   torque   energy  iterations\n");
    for (int step = 1; step <= steps; step++) {
        iterations = 0;
        advance(solver, (step - 1.0) / steps, 1.0 * step / steps);
        const double torque = solver.reaction(tip).moment[2];
        work += (last_torque + torque) / 2 * full_angle / steps;
        last_torque = torque;
        std::printf("%7d %8.5f %8.5f %11d\n", 90 * step / steps, torque,
                    solver.statistic("strain_energy"), iterations);
    }

    std::printf("work done: %.5f\n", work);
    return std::fabs(work / solver.statistic("strain_energy") - 1) < 1e-3;
}

} // namespace

int main() {
    try {
        return twist() ? 0 : 1;
    } catch (const sinew::Error &error) {
        std::fprintf(stderr, "twist: %s\n", error.what());
        return 1;
    }
}
