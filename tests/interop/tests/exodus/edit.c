/* Has the Exodus C library create a file, append to one, or read the last values of a large one. */
#include <exodusII.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define OK(call) do { if ((call) < 0) { fprintf(stderr, "failed: %s\n", #call); exit(1); } } while (0)

static int file, memory_size = 8, file_size = 8;

static void create(const char *path, const char *how) {
    int mode = !strcmp(how, "old") ? EX_NORMAL_MODEL : !strcmp(how, "netcdf4") ? EX_NETCDF4 | EX_NOCLASSIC | EX_ALL_INT64_DB : EX_LARGE_MODEL;
    file_size = strcmp(how, "old") ? 8 : 4;
    OK(file = ex_create(path, EX_CLOBBER | mode, &memory_size, &file_size));
    ex_init_params p = {.title = "from C", .num_dim = 3, .num_nodes = 4, .num_edge = 1, .num_edge_blk = 1, .num_face = 4,
                        .num_face_blk = 1, .num_elem = 2, .num_elem_blk = 3, .num_node_sets = 1, .num_side_sets = 1, .num_elem_maps = 1};
    double x[] = {0, 1, 0, 0}, y[] = {0, 0, 1, 0}, z[] = {0, 0, 0, 1}, frame[] = {0, 0, 0, 0, 0, 1, 1, 0, 0}, reals[] = {0.5, 1.5, 2.5};
    int counting[] = {1, 2, 3, 4}, faces[] = {1, 2, 4, 2, 3, 4, 1, 4, 3, 1, 3, 2}, threes[] = {3, 3, 3, 3}, four = 4;
    char *names[] = {"heat", "wear"}, *qa[][4] = {{"edit", "1", "today", "now"}};
    OK(ex_put_init_ext(file, &p));
    OK(ex_put_coord(file, x, y, z));
    OK(ex_put_block(file, EX_EDGE_BLOCK, 1, "EDGE2", 1, 2, 0, 0, 0));
    OK(ex_put_block(file, EX_FACE_BLOCK, 2, "nsided", 4, 12, 0, 0, 0));
    OK(ex_put_block(file, EX_ELEM_BLOCK, 30, "TETRA4", 1, 4, 0, 0, 2));
    OK(ex_put_block(file, EX_ELEM_BLOCK, 20, "NULL", 0, 0, 0, 0, 0));
    OK(ex_put_block(file, EX_ELEM_BLOCK, 10, "nfaced", 1, 0, 0, 4, 0));
    OK(ex_put_conn(file, EX_EDGE_BLOCK, 1, counting, NULL, NULL));
    OK(ex_put_conn(file, EX_FACE_BLOCK, 2, faces, NULL, NULL));
    OK(ex_put_conn(file, EX_ELEM_BLOCK, 30, counting, NULL, NULL));
    OK(ex_put_conn(file, EX_ELEM_BLOCK, 10, NULL, NULL, counting));
    OK(ex_put_entity_count_per_polyhedra(file, EX_FACE_BLOCK, 2, threes));
    OK(ex_put_entity_count_per_polyhedra(file, EX_ELEM_BLOCK, 10, &four));
    OK(ex_put_attr(file, EX_ELEM_BLOCK, 30, reals));
    OK(ex_put_attr_names(file, EX_ELEM_BLOCK, 30, names));
    OK(ex_put_name(file, EX_ELEM_BLOCK, 10, "crystal"));
    OK(ex_put_prop(file, EX_ELEM_BLOCK, 10, "material", 7));
    OK(ex_put_set_param(file, EX_NODE_SET, 4, 3, 3));
    OK(ex_put_set(file, EX_NODE_SET, 4, counting + 1, NULL));
    OK(ex_put_set_dist_fact(file, EX_NODE_SET, 4, reals));
    OK(ex_put_set_param(file, EX_SIDE_SET, 5, 1, 0));
    OK(ex_put_set(file, EX_SIDE_SET, 5, counting, &four));
    OK(ex_put_num_map(file, EX_ELEM_MAP, 6, faces + 1));
    OK(ex_put_id_map(file, EX_ELEM_MAP, counting + 2));
    OK(ex_put_coordinate_frames(file, 1, &four, frame, "S"));
    OK(ex_put_qa(file, 1, qa));
    OK(ex_put_info(file, 2, names));
    ex_entity_type kinds[] = {EX_GLOBAL, EX_NODAL, EX_ELEM_BLOCK};
    for (int k = 0; k < 3; k++) {
        OK(ex_put_variable_param(file, kinds[k], 2));
        OK(ex_put_variable_names(file, kinds[k], 2, names));
    }
    /* There is no truth table, and the second element variable is never written. */
    for (int step = 1; step <= 2; step++) {
        OK(ex_put_time(file, step, reals + step));
        OK(ex_put_glob_vars(file, step, 2, reals + step - 1));
        OK(ex_put_var(file, step, EX_NODAL, 1, 0, 4, step == 1 ? x : y));
        OK(ex_put_var(file, step, EX_NODAL, 2, 0, 4, z));
        OK(ex_put_var(file, step, EX_ELEM_BLOCK, 1, 10, 1, reals + step));
    }
}

int main(int argc, char **argv) {
    float version;
    ex_opts(EX_VERBOSE);
    if (!strcmp(argv[1], "create")) {
        create(argv[2], argv[argc - 1]);
        return ex_close(file);
    }
    int appends = !strcmp(argv[1], "append");
    file_size = 0;
    OK(file = ex_open(argv[2], (appends ? EX_WRITE : EX_READ) | EX_ALL_INT64_API, &memory_size, &file_size, &version));
    int64_t nodes = ex_inquire_int(file, EX_INQ_NODES), steps = ex_inquire_int(file, EX_INQ_TIME);
    if (appends) {
        double time = 99, *values = calloc(nodes, sizeof(double));
        values[nodes - 1] = 42;
        OK(ex_put_time(file, steps + 1, &time));
        OK(ex_put_var(file, steps + 1, EX_NODAL, 1, 0, nodes, values));
    } else {
        double x, value;
        OK(ex_get_partial_coord(file, nodes, 1, &x, NULL, NULL));
        OK(ex_get_partial_var(file, steps, EX_NODAL, 1, 0, nodes, 1, &value));
        printf("%.17g %.17g", x, value);
    }
    return ex_close(file);
}
