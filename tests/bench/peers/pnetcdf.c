/* PnetCDF writing the arrays of an Exodus file, defined at once and never filled. The mode is
 * `collective` or `independent`. It may swap bytes in the caller's arrays, to save a copy. */

#include "model.h"

#include <pnetcdf.h>

static int file, independent;

static void put(int variable, MPI_Offset row, struct share columns, int each, MPI_Datatype type, void *values) {
    MPI_Offset start[] = {row, each * columns.first}, count[] = {1, each * columns.count};
    CALL((independent ? ncmpi_put_vara : ncmpi_put_vara_all)(file, variable, start, count, values, count[1], type));
}

int main(int argc, char **argv) {
    struct model model = load_model(argc, argv);
    independent = !strcmp(argv[1], "independent");
    int time, one, axes, corners, sizes[2], points, connectivity, variables[MAX_FIELDS];

    double start = now();
    CALL(ncmpi_create(MPI_COMM_WORLD, argv[3], NC_CLOBBER | NC_64BIT_OFFSET, MPI_INFO_NULL, &file));
    CALL(ncmpi_def_dim(file, "time", NC_UNLIMITED, &time));
    CALL(ncmpi_def_dim(file, "one", 1, &one));
    CALL(ncmpi_def_dim(file, "axes", 3, &axes));
    CALL(ncmpi_def_dim(file, "corners", 8 * model.cells.total, &corners));
    CALL(ncmpi_def_dim(file, "nodes", model.points.total, &sizes[0]));
    CALL(ncmpi_def_dim(file, "cells", model.cells.total, &sizes[1]));
    CALL(ncmpi_def_var(file, "points", NC_DOUBLE, 2, (int[]){axes, sizes[0]}, &points));
    CALL(ncmpi_def_var(file, "connectivity", NC_INT, 2, (int[]){one, corners}, &connectivity));
    for (int index = 0; index < model.field_count; index++) {
        struct field *field = &model.fields[index];
        CALL(ncmpi_def_var(file, field->name, NC_DOUBLE, 2, (int[]){time, sizes[field->on_cells]}, &variables[index]));
    }
    CALL(ncmpi_enddef(file));
    if (independent)
        CALL(ncmpi_begin_indep_data(file));
    for (int axis = 0; axis < 3; axis++)
        put(points, axis, model.points, 1, MPI_DOUBLE, model.coordinates + axis * model.points.count);
    put(connectivity, 0, model.cells, 8, MPI_INT, model.connectivity);
    for (int step = 0; step < model.steps; step++) {
        stamp(&model, step);
        for (int index = 0; index < model.field_count; index++)
            put(variables[index], step, model.fields[index].tuples, 1, MPI_DOUBLE, model.fields[index].values);
    }
    CALL(ncmpi_close(file));
    return report(&model, now() - start);
}
