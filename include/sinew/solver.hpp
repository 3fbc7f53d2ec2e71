// Part of sinew.hpp: solvers.
#ifndef SINEW_SOLVER_HPP
#define SINEW_SOLVER_HPP

#include "laws.hpp"
#include "mesh.hpp"
#include "state.hpp"

#include <array>
#include <map>
#include <memory>
#include <numeric>
#include <string>
#include <vector>

namespace sinew {

// Later releases may add members at the end of these, so read them by name.

struct Iteration {
    double residual;
    bool converged;
};

struct Reaction {
    std::array<double, 3> force;
    std::array<double, 3> moment;
};

struct Cavity {
    double volume;
    double pressure;
};

/// Tensors row by row.
struct MeanStress {
    std::array<double, 9> nominal;
    std::array<double, 9> cauchy;
};

/// The faces of a tag: the count of nodes of each, and those nodes one face after another.
struct Connectivity {
    std::vector<std::int32_t> sizes, nodes;
};

/// For each unknown, its cell and what it stands for.
struct Owners {
    std::vector<std::int32_t> cells;
    std::vector<Unknown> kinds;
};

/// Compressed rows, numbered from the index base.
struct SparseMatrix {
    std::vector<std::int64_t> row_starts, columns;
    std::vector<double> values;
};

/// One body with its materials, loads and state. Once moved from, its calls throw.
class Solver {
public:
    Solver(const Mesh &mesh, std::int32_t degree)
        : handle_(detail::get<SinewSolver *>(sinew_solver_create, mesh.handle(), degree)) {}

    void set_material(std::int32_t region, const std::string &law, const Parameters &parameters) {
        const detail::Listed listed(parameters);
        check(sinew_solver_set_material(handle(), region, law.c_str(), listed.names.c_str(),
                                        listed.values.data(), listed.len()));
    }

    /// Keeps `function(const LawPoints &)`, which returns void or a Flow, for as long as this
    /// solver or a state saved from it lives.
    template <class Function>
    void set_material_function(std::int32_t region, Function function,
                               LawFlags flags = LawFlags::none, const Parameters &parameters = {}) {
        using Callback = detail::Callback<Function>;
        const detail::Listed listed(parameters);
        auto kept = std::make_shared<Callback>(Callback{std::move(function), thrown()});
        // Room comes first, so that nothing can throw once the library holds the pointer.
        if (shared_) shared_->laws.reserve(shared_->laws.size() + 1);
        check(sinew_solver_set_material_function(
            handle(), region, Callback::law, kept.get(), detail::code(flags), listed.names.c_str(),
            listed.values.data(), listed.len()));
        shared_->laws.push_back(std::move(kept));
    }

    void set_fibres(std::int32_t region, Span<const double> directions) {
        check(
            sinew_solver_set_fibres(handle(), region, directions.data(), detail::len(directions)));
    }

    void set_fibre_values(Place place, std::int32_t region, Span<const double> directions) {
        check(sinew_solver_set_fibre_values(handle(), detail::code(place), region,
                                            directions.data(), detail::len(directions)));
    }

    /// Calls `function(const FibrePoints &, Span<double> directions)` now, and does not keep it.
    template <class Function>
    void set_fibre_function(std::int32_t region, std::int32_t families, Function &&function) {
        detail::Callback<Function &> callback{function, thrown(),
                                              static_cast<std::size_t>(dimension()),
                                              3 * static_cast<std::size_t>(families)};
        check(
            sinew_solver_set_fibre_function(handle(), region, families, callback.fibre, &callback));
    }

    void set_option(const std::string &name, const std::string &value) {
        check(sinew_solver_set_option(handle(), name.c_str(), value.c_str()));
    }

    void set_option(const std::string &name, double value) {
        check(sinew_solver_set_option_real(handle(), name.c_str(), value));
    }

    /// Keeps `function(const Progress &)`, which returns void or a Flow.
    template <class Function> void set_progress(Function function) {
        using Callback = detail::Callback<Function>;
        auto kept = std::make_shared<Callback>(Callback{std::move(function), thrown()});
        check(sinew_solver_set_progress(handle(), Callback::progress, kept.get()));
        progress_ = std::move(kept);
    }

    void clear_progress() {
        check(sinew_solver_set_progress(handle(), nullptr, nullptr));
        progress_.reset();
    }

    void set_load(Load load, std::int32_t tag, Span<const double> value) {
        check(sinew_solver_set_load(handle(), detail::code(load), tag, value.data(),
                                    detail::len(value)));
        loads_.erase({load, tag});
    }

    /// For a pressure. A template, so that a braced list is never taken for a number.
    template <class Real, class = std::enable_if_t<std::is_arithmetic_v<Real>>>
    void set_load(Load load, std::int32_t tag, Real value) {
        set_load(load, tag, {static_cast<double>(value)});
    }

    void set_load_values(Load load, Place place, std::int32_t tag, Span<const double> values) {
        check(sinew_solver_set_load_values(handle(), detail::code(load), detail::code(place), tag,
                                           values.data(), detail::len(values)));
        loads_.erase({load, tag});
    }

    /// Keeps `function(const LoadPoints &, Span<double> values)`, which returns void or a Flow.
    template <class Function>
    void set_load_function(Load load, std::int32_t tag, Function function) {
        using Callback = detail::Callback<Function>;
        const auto dim = static_cast<std::size_t>(dimension());
        const auto entries = for_all([&] { return width(load); });
        auto kept =
            std::make_shared<Callback>(Callback{std::move(function), thrown(), dim, entries});
        // Made first, so that nothing can throw once the library holds the pointer.
        auto &slot = loads_[{load, tag}];
        check(sinew_solver_set_load_function(handle(), detail::code(load), tag, Callback::load,
                                             kept.get()));
        slot = std::move(kept);
    }

    void clear_load(Load load, std::int32_t tag) {
        check(sinew_solver_clear_load(handle(), detail::code(load), tag));
        loads_.erase({load, tag});
    }

    void set_constraint(std::int32_t tag, Fix components = Fix::all,
                        Method method = Method::automatic) {
        check(sinew_solver_set_constraint(handle(), tag, detail::code(method),
                                          detail::code(components)));
    }

    /// `motion` is a translation and a rotation vector, and `wrench` a force and a moment.
    void set_rigid(std::int32_t tag, const std::array<double, 3> &point, Fix held,
                   const std::array<double, 6> &motion = {},
                   const std::array<double, 6> &wrench = {}) {
        check(sinew_solver_set_rigid(handle(), tag, point.data(), detail::code(held), motion.data(),
                                     wrench.data()));
    }

    void set_rigid_inertia(std::int32_t tag, double mass, const std::array<double, 9> &inertia) {
        check(sinew_solver_set_rigid_inertia(handle(), tag, mass, inertia.data()));
    }

    /// In 2D, the position's third entry may be left out.
    void pin(const std::array<double, 3> &position, Fix components = Fix::all) {
        check(sinew_solver_pin(handle(), position.data(), detail::code(components)));
    }

    /// Row by row.
    void set_mean_gradient(const std::array<double, 9> &gradient) {
        check(sinew_solver_set_mean_gradient(handle(), gradient.data()));
    }

    void set_spring(std::int32_t tag, double normal_stiffness, double tangential_stiffness,
                    double normal_damping = 0, double tangential_damping = 0) {
        check(sinew_solver_set_spring(handle(), tag, normal_stiffness, tangential_stiffness,
                                      normal_damping, tangential_damping));
    }

    /// Four values for each entry of the place, in the order of set_spring's arguments.
    void set_spring_values(Place place, std::int32_t tag, Span<const double> values) {
        check(sinew_solver_set_spring_values(handle(), detail::code(place), tag, values.data(),
                                             detail::len(values)));
    }

    void set_added_mass(std::int32_t tag, double normal_mass, double tangential_mass = 0) {
        check(sinew_solver_set_added_mass(handle(), tag, normal_mass, tangential_mass));
    }

    /// Two values for each entry of the place: along the normal, then across it.
    void set_added_mass_values(Place place, std::int32_t tag, Span<const double> values) {
        check(sinew_solver_set_added_mass_values(handle(), detail::code(place), tag, values.data(),
                                                 detail::len(values)));
    }

    void set_time(double time) { check(sinew_solver_set_time(handle(), time)); }

    void set_initial(Field which, std::int32_t region, Span<const double> value) {
        check(sinew_solver_set_initial(handle(), detail::code(which), region, value.data(),
                                       detail::len(value)));
    }

    void set_initial_values(Field which, Place place, std::int32_t region,
                            Span<const double> values) {
        check(sinew_solver_set_initial_values(handle(), detail::code(which), detail::code(place),
                                              region, values.data(), detail::len(values)));
    }

    void solve(double load_factor) { check(sinew_solver_solve(handle(), load_factor)); }

    void advance(double load_factor, double dt) {
        check(sinew_solver_advance(handle(), load_factor, dt));
    }

    void begin_step(double load_factor, double dt = 0) {
        check(sinew_solver_begin_step(handle(), load_factor, dt));
    }

    Iteration iterate() {
        double residual = 0;
        std::int32_t converged = 0;
        check(sinew_solver_iterate(handle(), &residual, &converged));
        return {residual, converged != 0};
    }

    void end_step() { check(sinew_solver_end_step(handle())); }

    void cancel_step() { check(sinew_solver_cancel_step(handle())); }

    State save_state() const {
        return State(detail::get<SinewState *>(sinew_solver_save_state, handle()), shared_);
    }

    void restore_state(const State &state) {
        const SinewStatus status = sinew_solver_restore_state(handle(), state.handle());
        // Another solver's state is read through that solver's laws.
        if (status != SINEW_OK && state.shared_) state.shared_->thrown.rethrow_for(status);
        check(status);
    }

    std::vector<double> unknowns() {
        std::vector<double> values(unknown_count());
        check(sinew_solver_get_unknowns(handle(), values.data(), detail::len<double>(values)));
        return values;
    }

    Owners unknown_owners() {
        std::vector<std::int32_t> kinds(unknown_count());
        Owners it{std::vector<std::int32_t>(kinds.size()), {}};
        check(sinew_solver_get_unknown_owners(handle(), it.cells.data(), kinds.data(),
                                              detail::len<std::int32_t>(kinds)));
        for (const std::int32_t kind : kinds) it.kinds.push_back(Unknown{kind});
        return it;
    }

    void set_unknowns(Span<const double> values) {
        check(sinew_solver_set_unknowns(handle(), values.data(), detail::len(values)));
    }

    std::vector<double> residual() {
        std::vector<double> values(unknown_count());
        check(sinew_solver_get_residual(handle(), values.data(), detail::len<double>(values)));
        return values;
    }

    std::vector<double> apply_jacobian(Span<const double> vector) {
        std::vector<double> values(vector.size());
        check(sinew_solver_apply_jacobian(handle(), vector.data(), values.data(),
                                          detail::len(vector)));
        return values;
    }

    std::vector<double> apply_preconditioner(Span<const double> vector) {
        std::vector<double> values(vector.size());
        check(sinew_solver_apply_preconditioner(handle(), vector.data(), values.data(),
                                                detail::len(vector)));
        return values;
    }

    SparseMatrix jacobian() {
        std::int64_t entries = 0;
        check(sinew_solver_count_jacobian(handle(), &entries));
        const std::size_t rows = unknown_count();
        SparseMatrix it;
        it.row_starts.resize(rows + 1);
        it.columns.resize(static_cast<std::size_t>(entries));
        it.values.resize(it.columns.size());
        check(sinew_solver_get_jacobian(handle(), static_cast<std::int64_t>(rows),
                                        it.row_starts.data(), it.columns.data(), it.values.data(),
                                        entries));
        return it;
    }

    std::int32_t dimension() const {
        return detail::get<std::int32_t>(sinew_solver_get_dimension, handle());
    }

    std::size_t count(Place place, std::int32_t tag = all) const {
        return static_cast<std::size_t>(
            detail::get<std::int64_t>(sinew_solver_count, handle(), detail::code(place), tag));
    }

    std::vector<std::int32_t> nodes(Place place, std::int32_t tag = all) const {
        std::vector<std::int32_t> numbers(entries_of(place, tag));
        check(sinew_solver_get_nodes(handle(), detail::code(place), tag, numbers.data(),
                                     detail::len<std::int32_t>(numbers)));
        return numbers;
    }

    std::vector<std::int64_t> global_numbers(Place place, std::int32_t tag = all) const {
        std::vector<std::int64_t> numbers(entries_of(place, tag));
        check(sinew_solver_get_global_numbers(handle(), detail::code(place), tag, numbers.data(),
                                              detail::len<std::int64_t>(numbers)));
        return numbers;
    }

    Connectivity connectivity(std::int32_t tag) const {
        Connectivity it;
        it.sizes.resize(entries_of(Place::boundary_faces, tag));
        check(sinew_solver_get_face_sizes(handle(), tag, it.sizes.data(),
                                          detail::len<std::int32_t>(it.sizes)));
        const auto total = std::accumulate(it.sizes.begin(), it.sizes.end(), std::int64_t{0});
        it.nodes.resize(static_cast<std::size_t>(total));
        check(sinew_solver_get_connectivity(handle(), tag, it.nodes.data(), total));
        return it;
    }

    /// The entries of one value.
    std::size_t width(Field field) const {
        return static_cast<std::size_t>(
            detail::get<std::int32_t>(sinew_solver_get_field_width, handle(), detail::code(field)));
    }

    std::size_t width(Load load) const {
        return static_cast<std::size_t>(
            detail::get<std::int32_t>(sinew_solver_get_load_width, handle(), detail::code(load)));
    }

    std::vector<double> field(Field which, Place place, std::int32_t tag = all) const {
        std::vector<double> values(for_all([&] { return count(place, tag) * width(which); }));
        field_into(which, place, tag, values);
        return values;
    }

    void field_into(Field which, Place place, std::int32_t tag, Span<double> values) const {
        check(sinew_solver_get_field(handle(), detail::code(which), detail::code(place), tag,
                                     values.data(), detail::len(values)));
    }

    std::vector<double> probe(Field which, Span<const double> positions) const {
        const auto dim = static_cast<std::size_t>(dimension());
        const auto points =
            for_all([&] { return detail::whole("positions", positions.size(), dim); });
        std::vector<double> values(points * for_all([&] { return width(which); }));
        check(sinew_solver_probe(handle(), detail::code(which), static_cast<std::int64_t>(points),
                                 positions.data(), values.data(), detail::len<double>(values)));
        return values;
    }

    Reaction reaction(std::int32_t tag) const {
        Reaction it{};
        check(sinew_solver_get_reaction(handle(), tag, it.force.data(), it.moment.data()));
        return it;
    }

    std::array<double, 3> pin_reaction(const std::array<double, 3> &position) const {
        std::array<double, 3> force{};
        check(sinew_solver_get_pin_reaction(handle(), position.data(), force.data()));
        return force;
    }

    std::array<double, 6> rigid_motion(std::int32_t tag) const {
        std::array<double, 6> motion{};
        check(sinew_solver_get_rigid_motion(handle(), tag, motion.data()));
        return motion;
    }

    Cavity cavity(std::int32_t tag) const {
        Cavity it{};
        check(sinew_solver_get_cavity(handle(), tag, &it.volume, &it.pressure));
        return it;
    }

    MeanStress mean_stress() const {
        MeanStress it{};
        check(sinew_solver_get_mean_stress(handle(), it.nominal.data(), it.cauchy.data()));
        return it;
    }

    double statistic(const std::string &name) const {
        double value = 0;
        check(sinew_solver_get_statistic(handle(), name.c_str(), &value));
        return value;
    }

    void write_vtu(const std::string &path) const {
        check(sinew_solver_write_vtu(handle(), path.c_str()));
    }

    void write_series(const std::string &path, double time) const {
        check(sinew_solver_write_series(handle(), path.c_str(), time));
    }

    /// Stands in for any call that all ranks make, which then throws on every rank, as this does.
    void refuse(Status status, const std::string &message) const {
        check(sinew_solver_refuse(handle(), static_cast<SinewStatus>(status), message.c_str()));
    }

    /// For the C API. This object still owns it.
    SinewSolver *handle() noexcept { return handle_.get(); }
    const SinewSolver *handle() const noexcept { return handle_.get(); }

private:
    void check(SinewStatus status) const { detail::check(status, shared_.get()); }

    detail::Thrown *thrown() const noexcept { return shared_ ? &shared_->thrown : nullptr; }

    /// Works out a size ahead of a call. If that fails, the other ranks must not wait for this one.
    template <class Function> std::size_t for_all(Function size) const {
        try {
            return size();
        } catch (const Error &error) {
            refuse(error.status(), error.what());
            throw;
        }
    }

    std::size_t entries_of(Place place, std::int32_t tag) const {
        return for_all([&] { return count(place, tag); });
    }

    std::size_t unknown_count() const {
        return static_cast<std::size_t>(statistic("local_unknowns"));
    }

    // What the library points to is on the heap, where a move leaves it.
    std::shared_ptr<detail::Shared> shared_ = std::make_shared<detail::Shared>();
    std::map<std::pair<Load, std::int32_t>, std::shared_ptr<void>> loads_;
    std::shared_ptr<void> progress_;
    std::unique_ptr<SinewSolver, detail::Destroy> handle_;
};

} // namespace sinew

#endif
