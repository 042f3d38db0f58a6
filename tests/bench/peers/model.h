/* What the peers share: the model that the driver saved (see src/model.rs), and the clock.
 * A peer is run as `peer MODE MODEL FILE`, and prints the seconds from create to close. */

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#ifdef WITH_MPI
#include <mpi.h>
#endif

#define REQUIRE(condition) \
    do { \
        if (!(condition)) { \
            fprintf(stderr, "%s:%d: %s failed\n", __FILE__, __LINE__, #condition); \
            exit(1); \
        } \
    } while (0)
#define CALL(call) REQUIRE((call) >= 0)

enum { MAX_FIELDS = 20 };

/* This rank's part of the points or the cells. */
struct share {
    int64_t count, first, total;
};

struct field {
    char name[3];
    int64_t on_cells, components;
    struct share tuples;
    double *values;
};

struct model {
    int rank;
    struct share points, cells;
    int64_t blocks, steps, field_count;
    double *coordinates; /* Interleaved if the fields have components, and otherwise axis by axis. */
    int32_t *connectivity;
    struct field fields[MAX_FIELDS];
};

static inline void *load(FILE *file, size_t bytes) {
    void *memory = malloc(bytes);
    REQUIRE(memory && fread(memory, 1, bytes, file) == bytes);
    return memory;
}

static inline struct share share_of(int64_t count) {
    struct share share = {count, 0, count};
#ifdef WITH_MPI
    MPI_Scan(&count, &share.first, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
    MPI_Allreduce(&count, &share.total, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
    share.first -= count;
#endif
    return share;
}

static inline struct model load_model(int argc, char **argv) {
    REQUIRE(argc == 4);
    struct model model = {0};
#ifdef WITH_MPI
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &model.rank);
#endif
    char *name;
    CALL(asprintf(&name, "%s.%d", argv[2], model.rank));
    FILE *file = fopen(name, "rb");
    REQUIRE(file);
    int64_t *counts = load(file, 5 * sizeof *counts);
    model.points = share_of(counts[0]);
    model.cells = share_of(counts[1]);
    model.blocks = counts[2], model.steps = counts[3], model.field_count = counts[4];
    REQUIRE(model.field_count <= MAX_FIELDS);
    model.coordinates = load(file, 3 * model.points.count * sizeof(double));
    model.connectivity = load(file, 8 * model.cells.count * sizeof(int32_t));
    for (int index = 0; index < model.field_count; index++) {
        int64_t *kind = load(file, 2 * sizeof *kind);
        struct share tuples = kind[0] ? model.cells : model.points;
        double *values = load(file, tuples.count * kind[1] * sizeof(double));
        model.fields[index] = (struct field){{'q', 'a' + index}, kind[0], kind[1], tuples, values};
    }
    fclose(file);
    return model;
}

/* Makes the steps differ, so that a check can tell them apart. */
static inline void stamp(struct model *model, int step) {
    for (int index = 0; index < model->field_count && model->rank == 0; index++)
        model->fields[index].values[0] = step;
}

static inline double now(void) {
#ifdef WITH_MPI
    MPI_Barrier(MPI_COMM_WORLD);
#endif
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static inline int report(const struct model *model, double seconds) {
    if (model->rank == 0)
        printf("%.9f\n", seconds);
#ifdef WITH_MPI
    MPI_Finalize();
#endif
    return 0;
}
