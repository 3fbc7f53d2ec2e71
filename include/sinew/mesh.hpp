// Part of sinew.hpp: meshes.
#ifndef SINEW_MESH_HPP
#define SINEW_MESH_HPP

#include "calls.hpp"

#include <memory>
#include <numeric>
#include <string>
#include <vector>

namespace sinew {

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

    void set_node_order(NodeOrder order) {
        detail::check(sinew_mesh_set_node_order(handle(), detail::code(order)));
    }

    void add_cells(CellType type, std::int32_t region, Span<const std::int32_t> nodes) {
        detail::check(sinew_mesh_add_cells(handle(), detail::code(type), region, nodes.data(),
                                           detail::len(nodes)));
    }

    void add_polygons(std::int32_t region, Span<const std::int32_t> nodes) {
        detail::check(sinew_mesh_add_polygons(handle(), region, nodes.data(), detail::len(nodes)));
    }

    void add_polyhedra(std::int32_t region, Span<const std::int32_t> faces) {
        detail::check(sinew_mesh_add_polyhedra(handle(), region, faces.data(), detail::len(faces)));
    }

    void tag_faces(std::int32_t tag, std::int32_t nodes_per_face, Span<const std::int32_t> nodes) {
        detail::check(
            sinew_mesh_tag_faces(handle(), tag, nodes_per_face, nodes.data(), detail::len(nodes)));
    }

    void tag_nodes(std::int32_t tag, Span<const std::int32_t> nodes) {
        detail::check(sinew_mesh_tag_nodes(handle(), tag, nodes.data(), detail::len(nodes)));
    }

    void set_geometry(Geometry geometry, double thickness = 1) {
        detail::check(sinew_mesh_set_geometry(handle(), detail::code(geometry), thickness));
    }

    void tie(std::int32_t tag, std::int32_t other) {
        detail::check(sinew_mesh_tie(handle(), tag, other));
    }

    void set_periodic(std::int32_t tag, std::int32_t other) {
        detail::check(sinew_mesh_set_periodic(handle(), tag, other));
    }

    /// `communicator` is the result of MPI_Comm_c2f.
    void distribute(std::int32_t communicator, Span<const std::int64_t> global_nodes) {
        detail::check(sinew_mesh_distribute(handle(), communicator, global_nodes.data(),
                                            detail::len(global_nodes)));
    }

    void partition(std::int32_t communicator) {
        detail::check(sinew_mesh_partition(handle(), communicator));
    }

    std::int32_t find_tag(const std::string &name) const {
        return detail::get<std::int32_t>(sinew_mesh_find_tag, handle(), name.c_str());
    }

    std::int32_t find_region(const std::string &name) const {
        return detail::get<std::int32_t>(sinew_mesh_find_region, handle(), name.c_str());
    }

    std::vector<std::int32_t> groups(Group kind) const {
        const auto count =
            detail::get<std::int64_t>(sinew_mesh_count_groups, handle(), detail::code(kind));
        std::vector<std::int32_t> numbers(static_cast<std::size_t>(count));
        detail::check(sinew_mesh_get_groups(handle(), detail::code(kind), numbers.data(), count));
        return numbers;
    }

    std::string group_name(Group kind, std::int32_t number) const {
        const auto bytes = detail::get<std::int64_t>(sinew_mesh_get_group_name_length, handle(),
                                                     detail::code(kind), number);
        std::string name(static_cast<std::size_t>(bytes) + 1, '\0');
        detail::check(sinew_mesh_get_group_name(handle(), detail::code(kind), number, name.data(),
                                                bytes + 1));
        name.pop_back();
        return name;
    }

    /// What a reader passed over that would change the answer: one sentence each, with its line.
    std::vector<std::string> notes() const {
        std::vector<std::string> texts;
        const auto count = detail::get<std::int64_t>(sinew_mesh_count_notes, handle());
        for (std::int32_t note = 0; note < count; note++) {
            const auto bytes = detail::get<std::int64_t>(sinew_mesh_get_note_length, handle(), note);
            std::string text(static_cast<std::size_t>(bytes) + 1, '\0');
            detail::check(sinew_mesh_get_note(handle(), note, text.data(), bytes + 1));
            text.pop_back();
            texts.push_back(std::move(text));
        }
        return texts;
    }

    std::int64_t node_count() const {
        return detail::get<std::int64_t>(sinew_mesh_count_nodes, handle());
    }

    std::int64_t cell_count() const {
        return detail::get<std::int64_t>(sinew_mesh_count_cells, handle());
    }

    std::vector<double> coordinates() const {
        return array<double>(sinew_mesh_get_coordinates, node_count() * dimension());
    }

    std::vector<CellType> cell_types() const {
        std::vector<CellType> types;
        for (const auto code : array<std::int32_t>(sinew_mesh_get_cell_types, cell_count()))
            types.push_back(static_cast<CellType>(code));
        return types;
    }

    std::vector<std::int32_t> cell_sizes() const {
        return array<std::int32_t>(sinew_mesh_get_cell_sizes, cell_count());
    }

    /// The nodes of one cell after another.
    std::vector<std::int32_t> cell_nodes() const {
        const auto sizes = cell_sizes();
        const auto total = std::accumulate(sizes.begin(), sizes.end(), std::int64_t{0});
        return array<std::int32_t>(sinew_mesh_get_cell_nodes, total);
    }

    std::vector<std::int64_t> node_labels() const {
        return array<std::int64_t>(sinew_mesh_get_node_labels, node_count());
    }

    std::vector<std::int64_t> cell_labels() const {
        return array<std::int64_t>(sinew_mesh_get_cell_labels, cell_count());
    }

    double quality(const std::string &name) const {
        return detail::get<double>(sinew_mesh_get_quality, handle(), name.c_str());
    }

    std::int32_t dimension() const {
        return detail::get<std::int32_t>(sinew_mesh_get_dimension, handle());
    }

    /// For the C API. This object still owns it.
    SinewMesh *handle() noexcept { return handle_.get(); }
    const SinewMesh *handle() const noexcept { return handle_.get(); }

private:
    explicit Mesh(SinewMesh *mesh) : handle_(mesh) {}

    template <class T, class Getter> std::vector<T> array(Getter getter, std::int64_t len) const {
        std::vector<T> values(static_cast<std::size_t>(len));
        detail::check(getter(handle(), values.data(), len));
        return values;
    }

    std::unique_ptr<SinewMesh, detail::Destroy> handle_;
};

} // namespace sinew

#endif
