// Sinew for C++17: sinew.h with move-only handles, exceptions and lambdas. That header documents
// each call, under the same name.
//
// As with the standard containers, threads may share an object only through its const members.
#ifndef SINEW_HPP
#define SINEW_HPP

#include "sinew.h"

#include <array>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <initializer_list>
#include <iterator>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace sinew {

enum class Status : SinewStatus {
    ok = SINEW_OK,
    argument = SINEW_ERROR_ARGUMENT,
    mesh = SINEW_ERROR_MESH,
    model = SINEW_ERROR_MODEL,
    not_converged = SINEW_ERROR_NOT_CONVERGED,
    callback = SINEW_ERROR_CALLBACK,
    io = SINEW_ERROR_IO,
    memory = SINEW_ERROR_MEMORY,
    internal = SINEW_ERROR_INTERNAL,
};

enum class CellType : std::int32_t {
    tri3 = SINEW_CELL_TRI3,
    quad4 = SINEW_CELL_QUAD4,
    tet4 = SINEW_CELL_TET4,
    hex8 = SINEW_CELL_HEX8,
};

enum class Place : std::int32_t {
    nodes = SINEW_AT_NODES,
    cells = SINEW_AT_CELLS,
    cell_points = SINEW_AT_CELL_POINTS,
    boundary_nodes = SINEW_AT_BOUNDARY_NODES,
    boundary_faces = SINEW_AT_BOUNDARY_FACES,
    boundary_points = SINEW_AT_BOUNDARY_POINTS,
};

enum class Load : std::int32_t {
    displacement = SINEW_LOAD_DISPLACEMENT,
    traction = SINEW_LOAD_TRACTION,
    body_force = SINEW_LOAD_BODY_FORCE,
};

enum class Method : std::int32_t {
    automatic = SINEW_METHOD_AUTO,
    nitsche = SINEW_METHOD_NITSCHE,
    multipliers = SINEW_METHOD_MULTIPLIERS,
};

/// These combine with `|`.
enum class Fix : std::int32_t {
    none = 0,
    x = SINEW_FIX_X,
    y = SINEW_FIX_Y,
    z = SINEW_FIX_Z,
    all = SINEW_FIX_ALL,
    normal = SINEW_FIX_NORMAL,
};

enum class Flow : std::int32_t {
    proceed = SINEW_FLOW_CONTINUE,
    cut = SINEW_FLOW_CUT,
    stop = SINEW_FLOW_STOP,
};

enum class Field : std::int32_t {
    position = SINEW_FIELD_POSITION,
    weight = SINEW_FIELD_WEIGHT,
    normal = SINEW_FIELD_NORMAL,
    displacement = SINEW_FIELD_DISPLACEMENT,
    displacement_gradient = SINEW_FIELD_DISPLACEMENT_GRADIENT,
    pressure = SINEW_FIELD_PRESSURE,
    traction = SINEW_FIELD_TRACTION,
    cauchy_stress = SINEW_FIELD_CAUCHY_STRESS,
    von_mises = SINEW_FIELD_VON_MISES,
    volume_ratio = SINEW_FIELD_VOLUME_RATIO,
    min_eigenvalue = SINEW_FIELD_MIN_EIGENVALUE,
    constraint_pressure = SINEW_FIELD_CONSTRAINT_PRESSURE,
};

/// As a region, every cell; as a tag, the whole boundary.
inline constexpr std::int32_t all = SINEW_ALL;

/// What every failed call throws.
class Error : public std::runtime_error {
public:
    Error(Status status, const std::string &message) : runtime_error(message), status_(status) {}
    Status status() const noexcept { return status_; }

private:
    Status status_;
};

/// A view of an array that lives elsewhere: a contiguous container, a C array, or {pointer, size}.
template <class T> class Span {
public:
    Span() = default;
    // A template, so that {0, 0} is never taken for a null pointer and a size.
    template <class U, class = std::enable_if_t<std::is_convertible_v<U (*)[], T (*)[]>>>
    Span(U *data, std::size_t size) : data_(data), size_(size) {}
    template <class Array, class = std::enable_if_t<std::is_convertible_v<
                               decltype(std::data(std::declval<Array &>())), T *>>>
    Span(Array &&array) : Span(std::data(array), std::size(array)) {}
    /// For arguments only: a braced list dies at the end of its statement.
    template <class U = T, class = std::enable_if_t<std::is_const_v<U>>>
    Span(std::initializer_list<std::remove_const_t<T>> list) : Span(list.begin(), list.size()) {}

    T *data() const noexcept { return data_; }
    std::size_t size() const noexcept { return size_; }
    T *begin() const noexcept { return data_; }
    T *end() const noexcept { return data_ + size_; }
    T &operator[](std::size_t index) const noexcept { return data_[index]; }

private:
    T *data_ = nullptr;
    std::size_t size_ = 0;
};

// Later releases may add members at the end of these four, so read them by name.

/// Where and when a load function is asked for its values.
struct LoadPoints {
    double load_factor;
    double time;
    std::size_t count;
    /// `count` reference positions, point by point.
    Span<const double> positions;
};

/// What a progress function hears after each Newton iteration.
struct Progress {
    double load_factor;
    std::int32_t substep;
    std::int32_t iteration;
    double residual;
    std::int32_t linear_iterations;
};

struct Iteration {
    double residual;
    bool converged;
};

struct Reaction {
    std::array<double, 3> force;
    std::array<double, 3> moment;
};

/// Not part of the interface.
namespace detail {

template <class Enum> constexpr std::int32_t code(Enum value) {
    return static_cast<std::int32_t>(value);
}

template <class T> std::int64_t len(Span<T> array) {
    return static_cast<std::int64_t>(array.size());
}

inline void check(SinewStatus status) {
    if (status != SINEW_OK) throw Error(static_cast<Status>(status), sinew_last_error());
}

/// Calls a C function whose last argument is its one output.
template <class T, class Function, class... Inputs> T get(Function function, Inputs... inputs) {
    T value{};
    check(function(inputs..., &value));
    return value;
}

struct Destroy {
    void operator()(SinewMesh *mesh) const noexcept { sinew_mesh_destroy(&mesh); }
    void operator()(SinewSolver *solver) const noexcept { sinew_solver_destroy(&solver); }
};

/// The context of a callback. An exception waits in `thrown` until the library has returned.
template <class Function> struct Callback {
    Function function;
    std::exception_ptr *thrown;
    std::size_t dim = 0, width = 0;

    template <class... Arguments> std::int32_t call(const Arguments &...arguments) noexcept {
        using Result = decltype(function(arguments...));
        static_assert(std::is_void_v<Result> || std::is_same_v<Result, Flow>,
                      "a callback returns void or sinew::Flow");
        try {
            if constexpr (std::is_void_v<Result>) {
                function(arguments...);
                return SINEW_FLOW_CONTINUE;
            } else {
                return code(function(arguments...));
            }
        } catch (...) {
            *thrown = std::current_exception();
            return SINEW_FLOW_STOP;
        }
    }

    static std::int32_t load(void *context, double load_factor, double time, std::int64_t count,
                             const double *positions, double *values) noexcept {
        auto &self = *static_cast<Callback *>(context);
        const auto n = static_cast<std::size_t>(count);
        return self.call(LoadPoints{load_factor, time, n, {positions, n * self.dim}},
                         Span<double>(values, n * self.width));
    }

    static std::int32_t progress(void *context, double load_factor, std::int32_t substep,
                                 std::int32_t iteration, double residual,
                                 std::int32_t linear_iterations) noexcept {
        return static_cast<Callback *>(context)->call(
            Progress{load_factor, substep, iteration, residual, linear_iterations});
    }
};

} // namespace detail

constexpr Fix operator|(Fix a, Fix b) { return Fix{detail::code(a) | detail::code(b)}; }

inline std::string version() { return sinew_version(); }

inline std::int32_t node_count(CellType type) {
    return detail::get<std::int32_t>(sinew_cell_get_node_count, detail::code(type));
}

/// Nodes, cells and boundary tags. Once moved from, its calls throw.
class Mesh {
public:
    Mesh(std::int32_t dim, Span<const double> coordinates, std::int32_t index_base = 0)
        : handle_(detail::get<SinewMesh *>(sinew_mesh_create, dim, index_base, coordinates.data(),
                                           detail::len(coordinates))) {}

    static Mesh read(const std::string &path, std::int32_t index_base = 0) {
        return Mesh(detail::get<SinewMesh *>(sinew_mesh_read, path.c_str(), index_base));
    }

    void add_cells(CellType type, std::int32_t region, Span<const std::int32_t> nodes) {
        detail::check(sinew_mesh_add_cells(handle(), detail::code(type), region, nodes.data(),
                                           detail::len(nodes)));
    }

    void tag_faces(std::int32_t tag, std::int32_t nodes_per_face, Span<const std::int32_t> nodes) {
        detail::check(
            sinew_mesh_tag_faces(handle(), tag, nodes_per_face, nodes.data(), detail::len(nodes)));
    }

    void tag_nodes(std::int32_t tag, Span<const std::int32_t> nodes) {
        detail::check(sinew_mesh_tag_nodes(handle(), tag, nodes.data(), detail::len(nodes)));
    }

    std::int32_t find_tag(const std::string &name) const {
        return detail::get<std::int32_t>(sinew_mesh_find_tag, handle(), name.c_str());
    }

    std::int32_t find_region(const std::string &name) const {
        return detail::get<std::int32_t>(sinew_mesh_find_region, handle(), name.c_str());
    }

    std::int32_t dimension() const {
        return detail::get<std::int32_t>(sinew_mesh_get_dimension, handle());
    }

    /// For the C API. This object still owns it.
    SinewMesh *handle() noexcept { return handle_.get(); }
    const SinewMesh *handle() const noexcept { return handle_.get(); }

private:
    explicit Mesh(SinewMesh *mesh) : handle_(mesh) {}

    std::unique_ptr<SinewMesh, detail::Destroy> handle_;
};

/// One body with its materials, loads and state. Once moved from, its calls throw.
class Solver {
public:
    Solver(const Mesh &mesh, std::int32_t degree)
        : handle_(detail::get<SinewSolver *>(sinew_solver_create, mesh.handle(), degree)) {}

    /// `parameters` is such as {{"young", 1e6}, {"poisson", 0.3}}.
    void set_material(std::int32_t region, const std::string &law,
                      const std::map<std::string, double> &parameters) {
        std::string names;
        std::vector<double> values;
        for (const auto &[name, value] : parameters) {
            names += (names.empty() ? "" : " ") + name;
            values.push_back(value);
        }
        check(sinew_solver_set_material(handle(), region, law.c_str(), names.c_str(), values.data(),
                                        detail::len<double>(values)));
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
        auto kept = std::make_shared<Callback>(Callback{std::move(function), thrown_.get()});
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
        auto kept = std::make_shared<Callback>(
            Callback{std::move(function), thrown_.get(), dim, width(load)});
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

    void solve(double load_factor) { check(sinew_solver_solve(handle(), load_factor)); }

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

    std::int32_t dimension() const {
        return detail::get<std::int32_t>(sinew_solver_get_dimension, handle());
    }

    std::size_t count(Place place, std::int32_t tag = all) const {
        return static_cast<std::size_t>(
            detail::get<std::int64_t>(sinew_solver_count, handle(), detail::code(place), tag));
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
        std::vector<double> values(count(place, tag) * width(which));
        field_into(which, place, tag, values);
        return values;
    }

    void field_into(Field which, Place place, std::int32_t tag, Span<double> values) const {
        detail::check(sinew_solver_get_field(handle(), detail::code(which), detail::code(place),
                                             tag, values.data(), detail::len(values)));
    }

    std::vector<double> probe(Field which, Span<const double> positions) const {
        const auto dim = static_cast<std::size_t>(dimension()), points = positions.size() / dim;
        if (points * dim != positions.size())
            throw Error(Status::argument,
                        "the positions have length " + std::to_string(positions.size()) +
                            ", which is not a multiple of " + std::to_string(dim));
        std::vector<double> values(points * width(which));
        detail::check(sinew_solver_probe(handle(), detail::code(which),
                                         static_cast<std::int64_t>(points), positions.data(),
                                         values.data(), detail::len<double>(values)));
        return values;
    }

    Reaction reaction(std::int32_t tag) const {
        Reaction it{};
        detail::check(sinew_solver_get_reaction(handle(), tag, it.force.data(), it.moment.data()));
        return it;
    }

    double statistic(const std::string &name) const {
        return detail::get<double>(sinew_solver_get_statistic, handle(), name.c_str());
    }

    void write_vtu(const std::string &path) const {
        detail::check(sinew_solver_write_vtu(handle(), path.c_str()));
    }

    /// For the C API. This object still owns it.
    SinewSolver *handle() noexcept { return handle_.get(); }
    const SinewSolver *handle() const noexcept { return handle_.get(); }

private:
    /// Throws a callback's own exception in place of the status that it caused.
    void check(SinewStatus status) {
        const auto thrown = thrown_ ? std::exchange(*thrown_, nullptr) : nullptr;
        if (thrown && status == SINEW_ERROR_CALLBACK) std::rethrow_exception(thrown);
        detail::check(status);
    }

    // What the library points to is on the heap, where a move leaves it.
    std::unique_ptr<std::exception_ptr> thrown_ = std::make_unique<std::exception_ptr>();
    std::map<std::pair<Load, std::int32_t>, std::shared_ptr<void>> loads_;
    std::shared_ptr<void> progress_;
    std::unique_ptr<SinewSolver, detail::Destroy> handle_;
};

} // namespace sinew

#endif
