/* libhdf5 writing the arrays of a VTKHDF file: the mesh once, and fields that grow by a step, with
 * a flush after each. Nothing is filled. Modes:
 *   chunked  a chunk is one step of a field, so that it goes to the file in one write
 *   deflate  shuffle and deflate at level 4, in chunks of about 1 MiB
 * Under MPI the datasets are contiguous, each rank writes its rows independently, and the file is
 * flushed only by closing it, since a flush there is also an fsync. */

#include "model.h"

#include <hdf5.h>

static hid_t file;
static int deflates;

static hid_t create(const char *name, hid_t type, hsize_t rows, hsize_t columns, hsize_t rows_per_step) {
    hsize_t shape[] = {rows, columns}, limit[] = {rows_per_step ? H5S_UNLIMITED : rows, columns};
    hsize_t chunk[] = {rows_per_step ? rows_per_step : rows, columns};
    hid_t properties = H5Pcreate(H5P_DATASET_CREATE), access = H5Pcreate(H5P_DATASET_ACCESS);
    CALL(H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER));
    CALL(H5Pset_chunk_cache(access, 521, deflates ? 4 << 20 : 0, 1));
    if (deflates) {
        hsize_t parts = 1 + chunk[0] * columns * H5Tget_size(type) / (1 << 20);
        chunk[0] = (chunk[0] + parts - 1) / parts;
        CALL(H5Pset_shuffle(properties));
        CALL(H5Pset_deflate(properties, 4));
    }
    if (deflates || rows_per_step)
        CALL(H5Pset_chunk(properties, 2, chunk));
    hid_t space = H5Screate_simple(2, shape, limit);
    hid_t dataset = H5Dcreate2(file, name, type, space, H5P_DEFAULT, properties, access);
    CALL(dataset);
    H5Sclose(space), H5Pclose(properties), H5Pclose(access);
    return dataset;
}

static void write_rows(hid_t dataset, hid_t type, hsize_t first, hsize_t rows, hsize_t columns, const void *values) {
    hsize_t start[] = {first, 0}, count[] = {rows, columns};
    hid_t in_file = H5Dget_space(dataset), in_memory = H5Screate_simple(2, count, NULL);
    CALL(H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL));
    CALL(H5Dwrite(dataset, type, in_memory, in_file, H5P_DEFAULT, values));
    H5Sclose(in_file), H5Sclose(in_memory);
}

static void write_fixed(const char *name, hid_t type, struct share rows, int each, hsize_t columns, const void *values) {
    hid_t dataset = create(name, type, each * rows.total, columns, 0);
    write_rows(dataset, type, each * rows.first, each * rows.count, columns, values);
    CALL(H5Dclose(dataset));
}

#ifdef WITH_MPI
enum { GROWS = 0 };
#else
enum { GROWS = 1 };
#endif

static void write_step(hid_t dataset, int step, struct share rows, hsize_t columns, const double *values) {
    if (GROWS)
        CALL(H5Dset_extent(dataset, (hsize_t[]){(step + 1) * rows.total, columns}));
    write_rows(dataset, H5T_NATIVE_DOUBLE, step * rows.total + rows.first, rows.count, columns, values);
}

int main(int argc, char **argv) {
    struct model model = load_model(argc, argv);
    deflates = !strcmp(argv[1], "deflate");
    int32_t *offsets = malloc(model.cells.count * sizeof *offsets);
    for (int64_t cell = 0; cell < model.cells.count; cell++)
        offsets[cell] = 8 * (cell + 1);
    void *types = memset(malloc(model.cells.count), 12, model.cells.count);
    struct share one_time = share_of(model.rank == 0);
    hid_t access = H5Pcreate(H5P_FILE_ACCESS), datasets[MAX_FIELDS];
    CALL(H5Pset_alignment(access, 1 << 20, 4096));
#ifdef WITH_MPI
    CALL(H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MPI_INFO_NULL));
#endif

    double start = now();
    CALL(file = H5Fcreate(argv[3], H5F_ACC_TRUNC, H5P_DEFAULT, access));
    write_fixed("points", H5T_NATIVE_DOUBLE, model.points, 1, 3, model.coordinates);
    write_fixed("connectivity", H5T_NATIVE_INT32, model.cells, 8, 1, model.connectivity);
    write_fixed("offsets", H5T_NATIVE_INT32, model.cells, 1, 1, offsets);
    write_fixed("types", H5T_NATIVE_UINT8, model.cells, 1, 1, types);
    hid_t times = create("times", H5T_NATIVE_DOUBLE, GROWS ? 0 : model.steps, 1, GROWS ? 512 : 0);
    for (int index = 0; index < model.field_count; index++) {
        struct field *field = &model.fields[index];
        hsize_t rows = field->tuples.total;
        datasets[index] = create(field->name, H5T_NATIVE_DOUBLE, GROWS ? 0 : model.steps * rows, field->components, GROWS ? rows : 0);
    }
    for (int step = 0; step < model.steps; step++) {
        stamp(&model, step);
        for (int index = 0; index < model.field_count; index++)
            write_step(datasets[index], step, model.fields[index].tuples, model.fields[index].components, model.fields[index].values);
        write_step(times, step, one_time, 1, &(double){step});
        if (GROWS)
            CALL(H5Fflush(file, H5F_SCOPE_LOCAL));
    }
    for (int index = 0; index < model.field_count; index++)
        CALL(H5Dclose(datasets[index]));
    CALL(H5Dclose(times));
    CALL(H5Fclose(file));
    return report(&model, now() - start);
}
