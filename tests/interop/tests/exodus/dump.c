/* Prints all that the Exodus C library reads from a file: "key: numbers" or "key= text". */
#include <exodusII.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#define OK(call) do { if ((call) < 0) { fprintf(stderr, "failed: %s\n", #call); exit(1); } } while (0)
#define NEW(type, count) ((type *)calloc((size_t)(count) + 1, sizeof(type)))
#define KEY(...) printf(__VA_ARGS__)

static int file;

static void integers(const int64_t *values, int64_t count) {
    printf(":");
    for (int64_t i = 0; i < count; i++) printf(" %lld", (long long)values[i]);
    printf("\n");
}

static void reals(const double *values, int64_t count) {
    printf(":");
    for (int64_t i = 0; i < count; i++) printf(" %.17g", values[i]);
    printf("\n");
}

static char **strings(int64_t count) {
    char **list = NEW(char *, count);
    for (int64_t i = 0; i < count; i++) list[i] = NEW(char, 1024);
    return list;
}

static void texts(char **list, int64_t count) {
    printf("=");
    for (int64_t i = 0; i < count; i++) printf("%s|", list[i]);
    printf("\n");
}

static void attributes(ex_entity_type kind, const char *label, int64_t id, int64_t len) {
    int count = 0;
    OK(ex_get_attr_param(file, kind, id, &count));
    if (count == 0) return;
    double *values = NEW(double, len * count);
    char **names = strings(count);
    OK(ex_get_attr(file, kind, id, values));
    OK(ex_get_attr_names(file, kind, id, names));
    KEY("%s %lld attributes", label, (long long)id), reals(values, len * count);
    KEY("%s %lld attribute names", label, (long long)id), texts(names, count);
}

/* Prints a block's or a set's arrays, and returns its number of entries. */
static int64_t block(ex_entity_type kind, const char *label, long long id) {
    ex_block b = {.id = id, .type = kind};
    OK(ex_get_block_param(file, &b));
    if (b.num_entry == 0) return 0;
    int polytopes = !strncasecmp(b.topology, "nsi", 3) || !strncasecmp(b.topology, "nfa", 3);
    int64_t rows = polytopes ? 1 : b.num_entry;
    int64_t counts[3] = {rows * b.num_nodes_per_entry, rows * b.num_edges_per_entry, rows * b.num_faces_per_entry};
    const char *what[3] = {"nodes", "edges", "faces"};
    int64_t *lists[3];
    for (int i = 0; i < 3; i++) lists[i] = counts[i] > 0 ? NEW(int64_t, counts[i]) : NULL;
    OK(ex_get_conn(file, kind, id, lists[0], lists[1], lists[2]));
    KEY("%s %lld type=%s|\n", label, id, b.topology);
    for (int i = 0; i < 3; i++)
        if (lists[i]) KEY("%s %lld %s", label, id, what[i]), integers(lists[i], counts[i]);
    if (polytopes) {
        int *sizes = NEW(int, b.num_entry);
        OK(ex_get_entity_count_per_polyhedra(file, kind, id, sizes));
        KEY("%s %lld sizes:", label, id);
        for (int64_t i = 0; i < b.num_entry; i++) printf(" %d", sizes[i]);
        printf("\n");
    }
    return b.num_entry;
}

static int64_t set(ex_entity_type kind, const char *label, long long id) {
    int64_t len = 0, factors = 0;
    OK(ex_get_set_param(file, kind, id, &len, &factors));
    if (len == 0) return 0;
    int64_t *members = NEW(int64_t, len), *sides = kind == EX_NODE_SET || kind == EX_ELEM_SET ? NULL : NEW(int64_t, len);
    OK(ex_get_set(file, kind, id, members, sides));
    KEY("%s %lld members", label, id), integers(members, len);
    if (sides) KEY("%s %lld sides", label, id), integers(sides, len);
    if (factors > 0) {
        double *values = NEW(double, factors);
        OK(ex_get_set_dist_fact(file, kind, id, values));
        KEY("%s %lld factors", label, id), reals(values, factors);
    }
    return len;
}

static void variables(ex_entity_type kind, const char *label, int64_t entities, int64_t *ids, int64_t *lens) {
    int count = 0, steps = ex_inquire_int(file, EX_INQ_TIME), single = kind == EX_GLOBAL || kind == EX_NODAL;
    OK(ex_get_variable_param(file, kind, &count));
    if (count == 0) return;
    char **names = strings(count);
    int *truth = NEW(int, entities * count);
    OK(ex_get_variable_names(file, kind, count, names));
    if (!single) OK(ex_get_truth_table(file, kind, entities, count, truth));
    KEY("%s variables", label), texts(names, count);
    for (int step = 0; step < steps; step++)
        for (int64_t e = 0; e < entities; e++)
            for (int v = 0; v < count && lens[e] > 0; v++) {
                if (!single && !truth[e * count + v]) continue;
                double *values = NEW(double, lens[e] + count);
                if (kind == EX_GLOBAL) OK(ex_get_glob_vars(file, step + 1, count, values));
                else OK(ex_get_var(file, step + 1, kind, v + 1, ids[e], lens[e], values));
                KEY("%s %lld variable %d step %d", label, (long long)ids[e], v, step);
                reals(kind == EX_GLOBAL ? values + v : values, lens[e]);
                free(values);
            }
}

/* `arrays` is null for maps, which have `map_len` values each. */
static void entities(ex_entity_type kind, const char *label, int64_t count, int64_t (*arrays)(ex_entity_type, const char *, long long), int64_t map_len) {
    if (count == 0) return;
    int64_t *ids = NEW(int64_t, count), *lens = NEW(int64_t, count), *values = NEW(int64_t, count + map_len);
    char **names = strings(count);
    OK(ex_get_ids(file, kind, ids));
    OK(ex_get_names(file, kind, names));
    KEY("%s ids", label), integers(ids, count);
    KEY("%s names", label), texts(names, count);
    int properties = ex_get_num_props(file, kind);
    names = strings(properties);
    if (properties > 1) OK(ex_get_prop_names(file, kind, names));
    for (int p = 1; p < properties; p++) {
        OK(ex_get_prop_array(file, kind, names[p], values));
        KEY("%s property %s", label, names[p]), integers(values, count);
    }
    for (int64_t e = 0; e < count; e++) {
        if (!arrays && map_len == 0) continue;
        if (!arrays) {
            OK(ex_get_num_map(file, kind, ids[e], values));
            KEY("%s %lld values", label, (long long)ids[e]), integers(values, map_len);
        } else if ((lens[e] = arrays(kind, label, ids[e])) > 0) {
            attributes(kind, label, ids[e], lens[e]);
        }
    }
    if (arrays) variables(kind, label, count, ids, lens);
}

static void records(void) {
    int qa = ex_inquire_int(file, EX_INQ_QA), info = ex_inquire_int(file, EX_INQ_INFO), frames = 0;
    char **list = strings(4 * qa + info);
    if (qa) OK(ex_get_qa(file, (char *(*)[4])list));
    KEY("qa"), texts(list, 4 * qa);
    if (info) OK(ex_get_info(file, list));
    KEY("info"), texts(list, info);
    OK(ex_get_coordinate_frames(file, &frames, NULL, NULL, NULL));
    int64_t *ids = NEW(int64_t, frames);
    double *points = NEW(double, 9 * frames);
    char *tags = NEW(char, frames);
    if (frames) OK(ex_get_coordinate_frames(file, &frames, ids, points, tags));
    for (int f = 0; f < frames; f++) KEY("frame %lld %c", (long long)ids[f], tags[f]), reals(points + 9 * f, 9);
}

static void nemesis(int rank) {
    int64_t total[5], own[7];
    OK(ex_get_init_global(file, total, total + 1, total + 2, total + 3, total + 4));
    int64_t *ids = NEW(int64_t, total[2]), *lens = NEW(int64_t, total[2]);
    OK(ex_get_eb_info_global(file, ids, lens));
    KEY("totals"), integers(total, 5);
    KEY("block totals"), integers(lens, total[2]);
    OK(ex_get_loadbal_param(file, own, own + 1, own + 2, own + 3, own + 4, own + 5, own + 6, rank));
    int64_t *lists[5];
    for (int i = 0; i < 5; i++) lists[i] = NEW(int64_t, own[i]);
    OK(ex_get_processor_node_maps(file, lists[0], lists[1], lists[2], rank));
    OK(ex_get_processor_elem_maps(file, lists[3], lists[4], rank));
    for (int i = 0; i < 5; i++) KEY("list %d", i), integers(lists[i], own[i]);
    int64_t *map_ids[2] = {NEW(int64_t, own[5]), NEW(int64_t, own[6])}, *map_lens[2] = {NEW(int64_t, own[5]), NEW(int64_t, own[6])};
    OK(ex_get_cmap_params(file, map_ids[0], map_lens[0], map_ids[1], map_lens[1], rank));
    for (int elements = 0; elements < 2; elements++)
        for (int64_t m = 0; m < own[5 + elements]; m++) {
            int64_t id = map_ids[elements][m], len = map_lens[elements][m], *all = NEW(int64_t, 3 * len);
            if (elements) OK(ex_get_elem_cmap(file, id, all, all + 2 * len, all + len, rank));
            else OK(ex_get_node_cmap(file, id, all, all + len, rank));
            KEY("communication map %d %lld", elements, (long long)id), integers(all, (2 + elements) * len);
        }
}

/* dump FILE [RANK]: with a rank, the Nemesis data too. */
int main(int argc, char **argv) {
    int memory_size = 8, file_size = 0;
    float version;
    ex_init_params p;
    ex_opts(EX_VERBOSE);
    OK(file = ex_open(argv[1], EX_READ | EX_ALL_INT64_API, &memory_size, &file_size, &version));
    ex_set_max_name_length(file, ex_inquire_int(file, EX_INQ_DB_MAX_USED_NAME_LENGTH));
    OK(ex_get_init_ext(file, &p));
    KEY("title=%s|\n", p.title);
    records();
    double *axes[3] = {NEW(double, p.num_nodes), NEW(double, p.num_nodes), NEW(double, p.num_nodes)};
    OK(ex_get_coord(file, axes[0], axes[1], axes[2]));
    for (int axis = 0; axis < p.num_dim; axis++) KEY("coordinate %d", axis), reals(axes[axis], p.num_nodes);
    int64_t steps = ex_inquire_int(file, EX_INQ_TIME), zero = 0, one = 1, nodes = p.num_nodes;
    double *times = NEW(double, steps);
    if (steps) OK(ex_get_all_times(file, times));
    KEY("times"), reals(times, steps);
    attributes(EX_NODAL, "nodal", 0, nodes);
    variables(EX_GLOBAL, "global", 1, &zero, &one);
    variables(EX_NODAL, "nodal", 1, &zero, &nodes);

    struct { ex_entity_type kind; const char *label; int64_t count, maps; } classes[4] = {
        {EX_NODE_MAP, "node map", p.num_nodes, p.num_node_maps},
        {EX_EDGE_MAP, "edge map", p.num_edge_blk ? p.num_edge : 0, p.num_edge_maps},
        {EX_FACE_MAP, "face map", p.num_face, p.num_face_maps},
        {EX_ELEM_MAP, "element map", p.num_elem, p.num_elem_maps}};
    for (int c = 0; c < 4; c++) {
        int64_t *ids = NEW(int64_t, classes[c].count);
        if (classes[c].count) OK(ex_get_id_map(file, classes[c].kind, ids));
        KEY("ids of class %d", c), integers(ids, classes[c].count);
        entities(classes[c].kind, classes[c].label, classes[c].maps, NULL, classes[c].count);
    }
    int64_t *order = NEW(int64_t, p.num_elem);
    OK(ex_get_map(file, order));
    KEY("order"), integers(order, p.num_elem);
    entities(EX_EDGE_BLOCK, "edge block", p.num_edge_blk, block, 0);
    entities(EX_FACE_BLOCK, "face block", p.num_face_blk, block, 0);
    entities(EX_ELEM_BLOCK, "element block", p.num_elem_blk, block, 0);
    entities(EX_NODE_SET, "node set", p.num_node_sets, set, 0);
    entities(EX_EDGE_SET, "edge set", p.num_edge_sets, set, 0);
    entities(EX_FACE_SET, "face set", p.num_face_sets, set, 0);
    entities(EX_SIDE_SET, "side set", p.num_side_sets, set, 0);
    entities(EX_ELEM_SET, "element set", p.num_elem_sets, set, 0);
    if (argc > 2) nemesis(atoi(argv[2]));
    return ex_close(file);
}
