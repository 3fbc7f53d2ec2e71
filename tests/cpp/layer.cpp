// Every member of sinew.hpp, on the problem of the C tests. This is also what holds the C++ layer
// to its promise: add to it, and change no call that is here.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <optional>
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
static_assert(!std::is_copy_constructible_v<State> && std::is_nothrow_move_assignable_v<State>);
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

void shapes(const std::string &path) {
    const Mesh read = Mesh::read(path);
    CHECK(read.groups(Group::tag) == std::vector<std::int32_t>{left, right, bottom, top});
    CHECK(read.group_name(Group::region, 7) == "rubber" && node_count(CellType::hex27) == 27);
    std::ofstream("tied.inp") << "*NODE\n1,0,0\n2,1,0\n3,0,1\n*ELEMENT,TYPE=CPE3\n1,1,2,3\n*TIE\n";
    const auto notes = Mesh::read("tied.inp").notes();
    CHECK(read.notes().empty() && notes.size() == 1 && notes[0].find("line 7: *TIE") == 0);

    Mesh flat(2, {0, 0, 2, 0, 2, 1, 1, 0.5, 0, 1});
    flat.add_polygons(3, {5, 0, 1, 2, 3, 4});
    CHECK(near(flat.quality("volume"), 1.5) && flat.group_name(Group::region, 3).empty());
    Mesh solid(3, {0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 3});
    solid.set_node_order(NodeOrder::gmsh);
    solid.add_polyhedra(0, {4, 3, 0, 1, 2, 3, 0, 1, 3, 3, 1, 2, 3, 3, 0, 2, 3});
    CHECK(near(solid.quality("volume"), 1));
    CHECK(solid.node_count() == 4 && solid.cell_count() == 1 && near(solid.coordinates()[11], 3));
    CHECK(solid.cell_types() == std::vector{CellType::tet4});
    CHECK(solid.cell_sizes() == std::vector{4} && solid.cell_nodes().size() == 4);
    CHECK(solid.node_labels()[3] == 3 && solid.cell_labels()[0] == 0);
}

void surfaces() {
    Solver solver = piston();
    CHECK(solver.nodes(Place::boundary_nodes, top) == std::vector{3, 4});
    const Connectivity faces = solver.connectivity(top);
    CHECK(faces.sizes == std::vector{2} && faces.nodes == std::vector{1, 2});

    // The springs bear 0.4 of the load.
    const double s = 1.2, pull = s - 1 / s + 2 * std::log(s) / s + 0.4;
    solver.clear_load(Load::displacement, right);
    solver.set_spring(right, 2, 0);
    solver.set_load(Load::pressure, right, -pull);
    solver.solve(1);
    CHECK(near(solver.probe(Field::displacement, {1, 1})[0], s - 1));

    solver.set_spring_values(Place::boundary_faces, right, {2, 0, 0, 0});
    solver.set_added_mass(right, 1);
    solver.set_added_mass_values(Place::boundary_faces, right, {1, 2});
    solver.set_time(3);
    solver.solve(1);
    CHECK(near(solver.statistic("time"), 3));
    CHECK(near(solver.field(Field::deformed_area, Place::boundary_faces, top)[0], s));
    CHECK(near(solver.field(Field::deformed_normal, Place::boundary_faces, top)[1], 1));
}

void time_steps() {
    Solver solver = piston();
    solver.set_material(all, "neo-hookean", {{"mu", 1}, {"lambda", 2}, {"density", 4}});
    solver.clear_load(Load::displacement, right);
    solver.set_constraint(left, Fix::none);
    solver.set_initial(Field::velocity, all, {2, 0});
    solver.set_initial_values(Field::displacement, Place::cells, all, {0.5, 0});
    solver.set_load(Load::body_force, all, {8, 0});
    const auto flown = [&](double t) {
        return near(solver.probe(Field::displacement, {1, 1})[0], 0.5 + 2 * t + t * t) &&
               near(solver.field(Field::velocity, Place::cells)[0], 2 + 2 * t);
    };
    solver.advance(1, 0.5);
    State saved = solver.save_state();
    solver.advance(1, 0.5);
    CHECK(flown(1));
    solver.restore_state(saved);
    CHECK(flown(0.5));

    saved.write("layer.state");
    const State moved = std::move(saved);
    THROWS(solver.restore_state(saved), Status::argument, "null pointer");
    THROWS(State::read("absent.state"), Status::io, "absent.state");
    solver.advance(1, 0.1);
    solver.restore_state(State::read("layer.state"));
    solver.advance(1, 0.25);
    CHECK(flown(0.75) && moved.handle() != nullptr);
    solver.write_series("layer.pvd", 0.75);
    CHECK(std::remove("layer.pvd") == 0);
}

// W = k/2 |F - I|^2, where k is 1 plus the square of the first fibre's x component.
void linear_law(const LawPoints &at) {
    std::fill(at.tangents.begin(), at.tangents.end(), 0);
    std::fill(at.energies.begin(), at.energies.end(), 0);
    for (std::size_t i = 0; i < 9 * at.count; i++) {
        const double k = 1 + (at.fibres.size() ? std::pow(at.fibres[i - i % 9], 2) : 0);
        const double h = at.deformation_gradients[i] - (i % 9 % 4 == 0);
        at.energies[i / 9] += k / 2 * h * h;
        at.stresses[i] = k * h;
        if (at.tangents.size()) at.tangents[9 * i + i % 9] = k;
    }
}

void laws() {
    const Tensor f{1.5, 0, 0, 0, 1, 0, 0, 0, 1};
    const LawResponse rubber = evaluate_law("neo-hookean", {{"mu", 1}, {"lambda", 0}}, f);
    CHECK(near(rubber.energy, 0.625 - std::log(1.5)) && near(rubber.stress[0], 1.5 - 1 / 1.5));
    CHECK(near(rubber.tangent[0], 1 + 1 / 2.25));
    const LawFlags flags = LawFlags::tangent | LawFlags::fibres;
    const LawErrors errors = check_law(linear_law, flags, f, {1, 1, 0});
    CHECK(errors.stress < 1e-7 && errors.tangent < 1e-7);
    THROWS(check_law(linear_law, LawFlags::fibres, f, {1, 1}), Status::argument, "multiple of 3");
    CHECK(troubled([&] { check_law([](const LawPoints &) { throw Trouble(); }, {}, f); }));

    Solver solver = piston();
    const auto has_modulus = [&](double k) {
        solver.solve(0.25);
        return near(solver.reaction(right).force[0], 0.25 * k);
    };
    solver.set_material_function(all, linear_law, LawFlags::none, {{"bulk", 3}});
    CHECK(has_modulus(4));
    solver.set_material_function(all, linear_law, flags);
    solver.set_fibres(all, {1, 0, 0});
    CHECK(has_modulus(2));
    solver.set_fibre_values(Place::cells, all, {1, 1, 0});
    const auto faulty = [](auto, auto) { throw Trouble(); };
    CHECK(troubled([&] { solver.set_fibre_function(all, 1, faulty); }) && has_modulus(1.5));
    solver.set_fibre_function(all, 2, [](const FibrePoints &at, Span<double> directions) {
        CHECK(at.positions.size() == 2 * at.count && directions.size() == 6 * at.count);
        std::fill(directions.begin(), directions.end(), 1);
    });
    CHECK(has_modulus(4.0 / 3));
}

void lives_of_laws() {
    auto token = std::make_shared<int>();
    std::optional<State> saved;
    {
        Solver solver = piston();
        solver.set_material_function(all, [token](const LawPoints &at) { linear_law(at); });
        solver.solve(0.25);
        solver.set_material(all, "neo-hookean", {{"mu", 1}, {"lambda", 2}});
        CHECK(near(solver.field(Field::cauchy_stress, Place::cells)[0], 0.25));
        saved = solver.save_state();
    }
    CHECK(token.use_count() == 2);
    Solver heir = piston();
    heir.restore_state(*saved);
    CHECK(near(heir.probe(Field::displacement, {1, 1})[0], 0.25));
    saved.reset();
    CHECK(token.use_count() == 1);
}

void laws_that_throw_on_many_threads() {
    constexpr std::int32_t cells = 64;
    std::vector<double> xy;
    for (std::int32_t i = 0; i <= cells; i++) xy.insert(xy.end(), {1.0 * i, 0, 1.0 * i, 1});
    Mesh strip(2, xy);
    for (std::int32_t i = 0; i < 2 * cells; i += 2)
        strip.add_cells(CellType::quad4, 0, {i, i + 2, i + 3, i + 1});
    Solver solver(strip, 1);
    std::atomic<bool> broken = false;
    const auto law = [&](const LawPoints &at) { broken ? throw Trouble() : linear_law(at); };
    solver.set_option("threads", 3);
    solver.set_material_function(all, law, LawFlags::tangent | LawFlags::thread_safe);
    solver.set_load(Load::displacement, all, {1, 0});
    broken = true;
    CHECK(troubled([&] { solver.solve(0.1); }));
    broken = false;
    solver.solve(0.1);
    broken = true;
    CHECK(troubled([&] { std::as_const(solver).field(Field::von_mises, Place::nodes); }));
    broken = false;
    CHECK(near(solver.probe(Field::displacement, {9, 0.5})[0], 0.1));
}

void own_newton() {
    Solver solver = piston();
    // So that the preconditioner is the exact inverse at each iterate.
    solver.set_option("nonlinear_solver", "newton");
    solver.set_option("linear_solver", "direct");
    solver.set_option("formulation", "mixed");
    const Owners owners = solver.unknown_owners();
    CHECK(owners.cells.back() == 1 && owners.kinds.back() == Unknown::pressure);
    THROWS(solver.residual(), Status::argument, "no step is open");
    solver.begin_step(0.2);
    std::vector<double> x = solver.unknowns();
    for (int iteration = 0; iteration < 6; iteration++) {
        const std::vector<double> step = solver.apply_preconditioner(solver.residual());
        for (std::size_t i = 0; i < x.size(); i++) x[i] -= step[i];
        solver.set_unknowns(x);
    }
    // One cell, so the matrix is full.
    const SparseMatrix matrix = solver.jacobian();
    CHECK(matrix.row_starts[0] == 1 && matrix.columns.size() == x.size() * x.size());
    const std::vector<double> product = solver.apply_jacobian(x);
    for (std::size_t row = 0; row < x.size(); row++) {
        double sum = 0;
        for (std::size_t i = 0; i < x.size(); i++) sum += matrix.values[row * x.size() + i] * x[i];
        CHECK(near(sum, product[row]));
    }
    solver.end_step();
    CHECK(stretched(solver, 1.2));
}

void joints_and_supports() {
    Mesh mesh(2, {0, 0, 1, 0, 1, 1, 0, 1});
    mesh.add_cells(CellType::quad4, 0, {0, 1, 2, 3});
    mesh.tag_nodes(left, {0, 3});
    mesh.tag_nodes(right, {1, 2});
    mesh.tag_nodes(bottom, {0, 1});
    mesh.tag_nodes(top, {2, 3});
    mesh.set_geometry(Geometry::plane_strain, 2);
    mesh.tie(left, right);
    THROWS(Solver(mesh, 1), Status::mesh, "no partner");
    mesh.set_periodic(left, right);
    mesh.set_periodic(bottom, top);
    Solver cell(mesh, 1);
    cell.set_material(all, "neo-hookean", {{"mu", 1}, {"lambda", 2}});
    cell.pin({0, 0});
    cell.set_mean_gradient({0, 0.5});
    cell.solve(1);
    CHECK(near(cell.mean_stress().nominal[1], 0.5) && near(cell.mean_stress().cauchy[0], 0.25));
    CHECK(near(cell.pin_reaction({0, 0})[0], 0) && near(cell.statistic("strain_energy"), 0.25));

    Solver solver = piston();
    solver.clear_load(Load::displacement, right);
    solver.set_rigid(right, {1, 0.5}, Fix::y | Fix::turn_z, {}, {1.5 + std::log(2.0)});
    solver.set_rigid_inertia(right, 1, {1, 0, 0, 0, 1, 0, 0, 0, 1});
    solver.solve(1);
    CHECK(near(solver.rigid_motion(right)[0], 1) && stretched(solver, 2));
    THROWS(solver.cavity(right), Status::model, "no cavity");
}

} // namespace

int main(int argc, char **argv) {
    CHECK(argc == 2);
    meshes(argv[1]);
    results();
    steps();
    load_functions();
    progress_functions();
    shapes(argv[1]);
    surfaces();
    time_steps();
    laws();
    lives_of_laws();
    laws_that_throw_on_many_threads();
    own_newton();
    joints_and_supports();
}
