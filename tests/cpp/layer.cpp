// Every member of sinew.hpp, on the problem of the C tests. This is also what holds the C++ layer
// to its promise: add to it, and change no call that is here.
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <sinew.hpp>

using namespace sinew;

#define CHECK(...) check((__VA_ARGS__), #__VA_ARGS__, __LINE__)
#define THROWS(call, status, words) CHECK(throws([&] { call; }, status, words))

static_assert(!std::is_copy_constructible_v<Mesh> && !std::is_copy_assignable_v<Mesh>);
static_assert(!std::is_copy_constructible_v<Solver> && !std::is_copy_assignable_v<Solver>);
static_assert(std::is_nothrow_move_constructible_v<Mesh>);
static_assert(std::is_nothrow_move_assignable_v<Mesh>);
static_assert(std::is_nothrow_move_constructible_v<Solver>);
static_assert(!std::is_constructible_v<Span<double>, const std::vector<double> &>);
static_assert(!std::is_constructible_v<Span<const double>, std::vector<float> &>);
static_assert((Fix::x | Fix::y | Fix::z) == Fix::all);

namespace {

enum Tag : std::int32_t { left = 1, right, bottom, top };

void check(bool holds, const char *text, int line) {
    if (holds) return;
    std::fprintf(stderr, "line %d: %s\nlast error: %s\n", line, text, sinew_last_error());
    std::exit(EXIT_FAILURE);
}

template <class Call> bool throws(Call call, Status status, const std::string &words) {
    try {
        call();
    } catch (const Error &error) {
        return error.status() == status && std::string(error.what()).find(words) != words.npos;
    }
    return false;
}

bool near(double value, double exact) { return std::fabs(value - exact) < 1e-7; }

bool stretched(const Solver &solver, double s) {
    return near(solver.reaction(right).force[0], s - 1 / s + 2 * std::log(s) / s);
}

Solver piston() {
    const double xy[] = {0, 0, 1, 0, 1, 1, 0, 1};
    Mesh mesh(2, xy, 1);
    mesh.add_cells(CellType::quad4, 0, std::array{1, 2, 3, 4});
    mesh.tag_faces(left, 2, {1, 4});
    mesh.tag_nodes(right, std::vector{2, 3});
    mesh.tag_nodes(bottom, {1, 2});
    mesh.tag_nodes(top, {3, 4});
    Solver solver(mesh, 1);
    solver.set_material(all, "neo-hookean", {{"mu", 1}, {"lambda", 2}});
    solver.set_constraint(left, Fix::x);
    solver.set_constraint(bottom, Fix::y, Method::nitsche);
    solver.set_constraint(top, Fix::normal, Method::multipliers);
    solver.set_load(Load::displacement, right, {1, 0});
    return solver;
}

void meshes(const std::string &path) {
    CHECK(version() == EXPECTED_VERSION && node_count(CellType::tri3) == 3);
    THROWS(Mesh::read("absent.msh"), Status::io, "absent.msh");
    Mesh read = Mesh::read(path), mesh = std::move(read);
    CHECK(mesh.dimension() == 2 && mesh.find_tag("top") == top && mesh.find_region("rubber") == 7);
    CHECK(mesh.handle() != nullptr);
    THROWS(read.dimension(), Status::argument, "null pointer");
    THROWS(Solver(mesh, 1).solve(1), Status::model, "no material");
}

void results() {
    Solver solver = piston();
    solver.set_option("linear_solver", "direct");
    solver.set_option("substeps", 2);
    solver.set_option("epsilon", 0);
    solver.set_load(Load::traction, top, {0, 0});
    solver.clear_load(Load::traction, top);
    const double ends[] = {2, 0, 2, 0};
    solver.set_load_values(Load::displacement, Place::boundary_nodes, right, {ends, 4});
    solver.solve(0.25);
    CHECK(stretched(solver, 1.5) && solver.statistic("substeps") == 2);
    CHECK(near(solver.reaction(right).moment[2], -0.5 * solver.reaction(right).force[0]));

    CHECK(solver.dimension() == 2 && solver.count(Place::nodes) == 4);
    CHECK(solver.width(Field::cauchy_stress) == 9 && solver.width(Load::body_force) == 2);
    const std::vector<double> u = solver.field(Field::displacement, Place::nodes);
    CHECK(u.size() == 8 && near(u[4], 0.5));
    std::array<double, 1> volume{};
    solver.field_into(Field::volume_ratio, Place::cells, all, volume);
    CHECK(near(volume[0], 1.5));
    CHECK(near(solver.probe(Field::displacement, {0, 0, 0.4, 0.9}).at(2), 0.2));
    THROWS(solver.probe(Field::pressure, {0.1, 0.2, 0.3}), Status::argument, "multiple of 2");
    THROWS(solver.field_into(Field::pressure, Place::nodes, all, volume), Status::argument,
           "needs 4");
    solver.write_vtu("layer.vtu");
    CHECK(std::remove("layer.vtu") == 0);
}

void steps() {
    Solver solver = piston();
    for (double load_factor : {0.2, 0.4}) {
        solver.begin_step(load_factor);
        Iteration last{};
        for (int number = 0; number < 20 && !last.converged; number++) last = solver.iterate();
        CHECK(last.residual <= 1e-8 && stretched(solver, 1 + load_factor));
        load_factor < 0.3 ? solver.end_step() : solver.cancel_step();
    }
    solver.set_option("substeps", 1);
    THROWS(solver.solve(-2), Status::not_converged, "did not converge");
    CHECK(stretched(solver, 1.2));
}

struct Trouble {};

template <class Call> bool troubled(Call call) {
    try {
        call();
    } catch (const Trouble &) {
        return true;
    }
    return false;
}

void load_functions() {
    Solver first = piston();
    auto limit = std::make_shared<double>(0.3);
    first.set_load_function(
        Load::displacement, right,
        [limit, rate = std::make_unique<double>(2)](const LoadPoints &at, Span<double> u) {
            CHECK(at.time == 0 && at.positions.size() == 2 * at.count && u.size() == 2 * at.count);
            if (at.load_factor > *limit) throw Trouble();
            for (std::size_t i = 0; i < u.size(); i++)
                u[i] = i % 2 ? 0 : *rate * at.load_factor * at.positions[i];
        });

    // The function outlives a move of its solver, and a failure to replace it.
    Solver solver = piston();
    solver = std::move(first);
    THROWS(first.solve(0.1), Status::argument, "null pointer");
    THROWS(solver.set_load(Load::displacement, right, {1}), Status::argument, "needs 2");
    solver.solve(0.1);
    CHECK(troubled([&] { solver.solve(0.4); }) && stretched(solver, 1.2));
    *limit = 1;
    solver.solve(0.4);
    CHECK(stretched(solver, 1.8) && limit.use_count() == 2);
    solver.set_load(Load::displacement, right, {1, 0});
    CHECK(limit.use_count() == 1);
}

void progress_functions() {
    Solver solver = piston();
    solver.set_progress([](const Progress &) { throw Trouble(); });
    CHECK(troubled([&] { solver.solve(0.5); }));
    solver.set_progress([](const Progress &) { return Flow::stop; });
    THROWS(solver.solve(0.5), Status::callback, "cancelled");
    solver.set_progress([&](const Progress &) { solver.clear_progress(); });
    THROWS(solver.solve(0.5), Status::argument, "callback must not use");

    Progress last{};
    solver.set_progress([&last, calls = 0](const Progress &at) mutable {
        last = at;
        return calls++ == 0 ? Flow::cut : Flow::proceed;
    });
    solver.solve(0.5);
    CHECK(stretched(solver, 1.5) && last.load_factor == 0.5 && last.residual <= 1e-8);
    CHECK(last.substep >= 2 && last.iteration >= 1 && last.linear_iterations >= 1);
    solver.clear_progress();
    CHECK(sinew_solver_solve(solver.handle(), 0.2) == SINEW_OK);
    CHECK(last.load_factor == 0.5 && stretched(solver, 1.2));
}

} // namespace

int main(int argc, char **argv) {
    CHECK(argc == 2);
    meshes(argv[1]);
    results();
    steps();
    load_functions();
    progress_functions();
}
