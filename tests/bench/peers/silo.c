/* libsilo writing a directory for each block, with its mesh and variables, and the multi-block
 * objects over them. The mode is `default`, or `core` for the driver that builds the file in memory. */

#include "model.h"

#include <silo.h>

static char **block_paths(int blocks, const char *name) {
    char **paths = malloc(blocks * sizeof *paths);
    for (int block = 0; block < blocks; block++)
        CALL(asprintf(&paths[block], "/block%d/%s", block, name));
    return paths;
}

static int *repeated(int count, int value) {
    int *values = malloc(count * sizeof *values);
    for (int index = 0; index < count; index++)
        values[index] = value;
    return values;
}

int main(int argc, char **argv) {
    struct model model = load_model(argc, argv);
    int blocks = model.blocks, points = model.points.count / blocks, cells = model.cells.count / blocks;
    int driver = strcmp(argv[1], "core") ? DB_HDF5 : DB_HDF5_OPTS(DB_FILE_OPTS_H5_DEFAULT_CORE);
    stamp(&model, 0);

    double start = now();
    DBfile *file = DBCreate(argv[3], DB_CLOBBER, DB_LOCAL, "bench", driver);
    REQUIRE(file);
    for (int block = 0; block < blocks; block++) {
        char directory[32];
        snprintf(directory, sizeof directory, "/block%d", block);
        CALL(DBMkDir(file, directory));
        CALL(DBSetDir(file, directory));
        double *x = model.coordinates + block * points, *axes[] = {x, x + model.points.count, x + 2 * model.points.count};
        /* The blocks are alike, so the first one's connectivity is that of each. */
        CALL(DBPutZonelist2(file, "zones", cells, 3, model.connectivity, 8 * cells, 0, 0, 0, (int[]){DB_ZONETYPE_HEX},
                            (int[]){8}, &cells, 1, NULL));
        CALL(DBPutUcdmesh(file, "mesh", 3, NULL, axes, points, cells, "zones", NULL, DB_DOUBLE, NULL));
        for (struct field *field = model.fields; field < model.fields + model.field_count; field++) {
            int count = field->on_cells ? cells : points;
            CALL(DBPutUcdvar1(file, field->name, "mesh", field->values + block * count, count, NULL, 0, DB_DOUBLE,
                              field->on_cells ? DB_ZONECENT : DB_NODECENT, NULL));
        }
    }
    CALL(DBSetDir(file, "/"));
    CALL(DBPutMultimesh(file, "mesh", blocks, (DBCAS_t)block_paths(blocks, "mesh"), repeated(blocks, DB_UCDMESH), NULL));
    for (struct field *field = model.fields; field < model.fields + model.field_count; field++)
        CALL(DBPutMultivar(file, field->name, blocks, (DBCAS_t)block_paths(blocks, field->name), repeated(blocks, DB_UCDVAR), NULL));
    CALL(DBClose(file));
    return report(&model, now() - start);
}
