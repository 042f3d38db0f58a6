// xdmf3 read FILE...: prints what the XDMF 3 library sees, in the JSON of read.py.
// xdmf3 copy IN OUT:  has the library write a file again, in its own spelling.
#include <XdmfAttribute.hpp>
#include <XdmfAttributeCenter.hpp>
#include <XdmfDomain.hpp>
#include <XdmfGeometry.hpp>
#include <XdmfGeometryType.hpp>
#include <XdmfGridCollection.hpp>
#include <XdmfGridCollectionType.hpp>
#include <XdmfReader.hpp>
#include <XdmfSet.hpp>
#include <XdmfTime.hpp>
#include <XdmfTopology.hpp>
#include <XdmfTopologyType.hpp>
#include <XdmfUnstructuredGrid.hpp>
#include <XdmfWriter.hpp>

#include <cstdio>
#include <map>
#include <string>
#include <vector>

using Texts = std::vector<std::string>;

static const std::map<unsigned, int> VTK_TYPES = {
    {1, 2},   {2, 4},   {3, 7},   {4, 5},   {5, 9},   {6, 10},  {7, 14},
    {8, 13},  {9, 12},  {16, 42}, {34, 21}, {35, 28}, {36, 22}, {37, 23},
    {38, 24}, {39, 27}, {40, 26}, {41, 32}, {48, 25}, {49, 33}, {50, 29}};

static std::string joined(const Texts &texts, const char *brackets) {
    std::string all(1, brackets[0]);
    for (const auto &text : texts) all += (all.size() > 1 ? "," : "") + text;
    return all + brackets[1];
}

static std::string number(double value) {
    char text[32];
    snprintf(text, sizeof text, "%.17g", value);
    return value == value ? text : "null";
}

static std::string key(const std::string &name) {
    std::string quoted = "\"";
    for (char c : name) quoted += c == '"' ? std::string("\\\"") : std::string(1, c);
    return quoted + "\":";
}

static Texts values(XdmfArray &array) {
    array.read();
    Texts texts;
    for (unsigned i = 0; i < array.getSize(); i++) texts.push_back(number(array.getValue<double>(i)));
    return texts;
}

// A polyhedron is printed as stored: its faces' counts and nodes.
static Texts cells(XdmfTopology &topology) {
    const Texts stream = values(topology);
    const bool mixed = topology.getType() == XdmfTopologyType::Mixed();
    Texts all;
    for (size_t at = 0; at < stream.size();) {
        auto type = mixed ? XdmfTopologyType::New(std::stoi(stream[at++])) : topology.getType();
        size_t count = type->getNodesPerElement();
        if (mixed && (type->getID() <= 3 || type->getID() == 16)) count = std::stoi(stream[at++]);
        if (type->getID() == 16) {
            size_t faces = count;
            for (count = 0; faces > 0; faces--) count += 1 + std::stoi(stream[at + count]);
        }
        Texts cell{number(VTK_TYPES.at(type->getID()))};
        for (; count > 0; count--) cell.push_back(stream.at(at++));
        all.push_back(joined(cell, "[]"));
    }
    if (all.size() != topology.getNumberElements()) throw std::runtime_error("cells miscounted");
    return all;
}

static std::string describe(XdmfUnstructuredGrid &grid) {
    const bool planar = grid.getGeometry()->getType() == XdmfGeometryType::XY();
    Texts points, point_data, cell_data, field_data, sets;
    for (const auto &value : values(*grid.getGeometry())) {
        points.push_back(value);
        if (planar && points.size() % 3 == 2) points.push_back("0");
    }
    for (unsigned i = 0; i < grid.getNumberAttributes(); i++) {
        auto attribute = grid.getAttribute(i);
        auto center = attribute->getCenter();
        auto &data = center == XdmfAttributeCenter::Node()   ? point_data
                     : center == XdmfAttributeCenter::Cell() ? cell_data
                                                             : field_data;
        data.push_back(key(attribute->getName()) + joined(values(*attribute), "[]"));
    }
    for (unsigned i = 0; i < grid.getNumberSets(); i++)
        sets.push_back(key(grid.getSet(i)->getName()) + joined(values(*grid.getSet(i)), "[]"));
    return joined({key("points") + joined(points, "[]"),
                   key("cells") + joined(cells(*grid.getTopology()), "[]"),
                   key("point_data") + joined(point_data, "{}"),
                   key("cell_data") + joined(cell_data, "{}"),
                   key("field_data") + joined(field_data, "{}"), key("sets") + joined(sets, "{}")},
                  "{}");
}

static void collect(XdmfDomain &parent, Texts &grids) {
    for (unsigned i = 0; i < parent.getNumberUnstructuredGrids(); i++)
        grids.push_back(describe(*parent.getUnstructuredGrid(i)));
    for (unsigned i = 0; i < parent.getNumberGridCollections(); i++)
        collect(*parent.getGridCollection(i), grids);
}

static std::string step(const shared_ptr<XdmfTime> &time, const Texts &grids) {
    const std::string when = time ? number(time->getValue()) : "null";
    return joined({key("time") + when, key("grids") + joined(grids, "[]")}, "{}");
}

static Texts steps(XdmfDomain &domain) {
    auto series = domain.getGridCollection(0);
    Texts all, grids;
    if (!series || series->getType() != XdmfGridCollectionType::Temporal()) {
        collect(domain, grids);
        return {step({}, grids)};
    }
    for (unsigned i = 0; i < series->getNumberUnstructuredGrids(); i++) {
        auto grid = series->getUnstructuredGrid(i);
        all.push_back(step(grid->getTime(), {describe(*grid)}));
    }
    for (unsigned i = 0; i < series->getNumberGridCollections(); i++, grids.clear()) {
        collect(*series->getGridCollection(i), grids);
        all.push_back(step(series->getGridCollection(i)->getTime(), grids));
    }
    return all;
}

int main(int count, char **arguments) {
    auto open = [](const char *path) {
        return shared_dynamic_cast<XdmfDomain>(XdmfReader::New()->read(path));
    };
    if (arguments[1] == std::string("copy")) {
        open(arguments[2])->accept(XdmfWriter::New(arguments[3]));
        return 0;
    }
    for (int i = 2; i < count; i++) puts(joined(steps(*open(arguments[i])), "[]").c_str());
}
