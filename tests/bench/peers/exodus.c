/* The Exodus C library, in the modes `write` and `read`. It never fills, and all blocks and all
 * variables are each defined in one call, before any data. */

#include "model.h"

#include <exodusII.h>

static int *repeated(int64_t count, int first, int increment) {
    int *values = malloc(count * sizeof *values);
    for (int64_t index = 0; index < count; index++)
        values[index] = first + index * increment;
    return values;
}

static void define(int file, struct model *model) {
    int blocks = model->blocks, counts[2] = {0, 0};
    char *names[2][MAX_FIELDS], **types = malloc(blocks * sizeof *types);
    for (int index = 0; index < model->field_count; index++) {
        struct field *field = &model->fields[index];
        names[field->on_cells][counts[field->on_cells]++] = field->name;
    }
    for (int block = 0; block < blocks; block++)
        types[block] = "HEX8";
    CALL(ex_put_init(file, "bench", 3, model->points.count, model->cells.count, blocks, 0, 0));
    CALL(ex_put_concat_elem_block(file, repeated(blocks, 1, 1), types, repeated(blocks, model->cells.count / blocks, 0),
                                  repeated(blocks, 8, 0), repeated(blocks, 0, 0), 0));
    CALL(ex_put_all_var_param(file, 0, counts[0], counts[1], repeated(blocks * counts[1], 1, 0), 0, NULL, 0, NULL));
    if (counts[0] > 0)
        CALL(ex_put_variable_names(file, EX_NODAL, counts[0], names[0]));
    CALL(ex_put_variable_names(file, EX_ELEM_BLOCK, counts[1], names[1]));
}

static void move_variable(int file, int writes, int step, ex_entity_type type, int number, int id, int64_t count, double *values) {
    CALL(writes ? ex_put_var(file, step + 1, type, number, id, count, values)
                : ex_get_var(file, step + 1, type, number, id, count, values));
}

/* Goes block by block, which is the order of the library's variables in the file. */
static void move_step(int file, int writes, struct model *model, int step) {
    int64_t cells = model->cells.count / model->blocks;
    for (int block = 0; block < model->blocks; block++) {
        int numbers[2] = {0, 0};
        for (struct field *field = model->fields; field < model->fields + model->field_count; field++) {
            int number = ++numbers[field->on_cells];
            if (field->on_cells)
                move_variable(file, writes, step, EX_ELEM_BLOCK, number, block + 1, cells, field->values + block * cells);
            else if (block == 0)
                move_variable(file, writes, step, EX_NODAL, number, 1, model->points.count, field->values);
        }
    }
}

static double time_writing(struct model *model, const char *path) {
    int word = 8, stored_word = 8;
    int64_t points = model->points.count, cells = model->cells.count / model->blocks;
    double start = now(), *x = model->coordinates;
    int file = ex_create(path, EX_CLOBBER | EX_LARGE_MODEL, &word, &stored_word);
    CALL(file);
    define(file, model);
    CALL(ex_put_coord(file, x, x + points, x + 2 * points));
    for (int block = 0; block < model->blocks; block++)
        CALL(ex_put_conn(file, EX_ELEM_BLOCK, block + 1, model->connectivity + 8 * block * cells, NULL, NULL));
    for (int step = 0; step < model->steps; step++) {
        double time = step;
        stamp(model, step);
        CALL(ex_put_time(file, step + 1, &time));
        move_step(file, 1, model, step);
        CALL(ex_update(file));
    }
    CALL(ex_close(file));
    return now() - start;
}

/* Returns a copy, and overwrites the original, which is then a buffer with its pages in memory. */
static void *set_aside(void *bytes, size_t len) {
    void *copy = memcpy(malloc(len), bytes, len);
    memset(bytes, 0xff, len);
    return copy;
}

static double time_reading(struct model *model, const char *path) {
    int word = 8, stored_word = 0;
    int64_t points = model->points.count, cells = model->cells.count / model->blocks;
    stamp(model, model->steps - 1);
    struct model expected = *model;
    expected.coordinates = set_aside(model->coordinates, 24 * points);
    expected.connectivity = set_aside(model->connectivity, 32 * model->cells.count);
    for (int index = 0; index < model->field_count; index++)
        expected.fields[index].values = set_aside(model->fields[index].values, 8 * model->fields[index].tuples.count);

    float version;
    double start = now(), *x = model->coordinates;
    int file = ex_open(path, EX_READ, &word, &stored_word, &version);
    CALL(file);
    CALL(ex_get_coord(file, x, x + points, x + 2 * points));
    for (int block = 0; block < model->blocks; block++)
        CALL(ex_get_conn(file, EX_ELEM_BLOCK, block + 1, model->connectivity + 8 * block * cells, NULL, NULL));
    for (int step = 0; step < model->steps; step++) {
        move_step(file, 0, model, step);
        REQUIRE(model->fields[0].values[0] == step);
    }
    CALL(ex_close(file));
    double seconds = now() - start;

    REQUIRE(!memcmp(model->coordinates, expected.coordinates, 24 * points));
    REQUIRE(!memcmp(model->connectivity, expected.connectivity, 32 * model->cells.count));
    for (int index = 0; index < model->field_count; index++)
        REQUIRE(!memcmp(model->fields[index].values, expected.fields[index].values, 8 * model->fields[index].tuples.count));
    return seconds;
}

int main(int argc, char **argv) {
    struct model model = load_model(argc, argv);
    for (int64_t index = 0; index < 8 * model.cells.count; index++)
        model.connectivity[index] += 1;
    return report(&model, (strcmp(argv[1], "read") ? time_writing : time_reading)(&model, argv[3]));
}
