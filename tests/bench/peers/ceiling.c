/* What the kernel allows: preallocate, then put the model's arrays in the file as they are.
 * The mode is `pwrite` or `mmap`. Each rank has one page-aligned range for each array. */

#include "model.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

enum { PAGE = 4096, PIECE = 256 << 10, WINDOW = 4 << 20 };

static int descriptor, mapped;

/* Pieces end at multiples of their size in the file, so that the page cache takes them whole. */
static void put(const char *bytes, int64_t len, int64_t offset) {
    int64_t piece = mapped ? WINDOW : PIECE;
    while (len > 0) {
        int64_t count = piece - offset % piece < len ? piece - offset % piece : len;
        if (mapped) {
            char *map = mmap(NULL, count, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, offset);
            REQUIRE(map != MAP_FAILED);
            CALL(madvise(map, count, MADV_POPULATE_WRITE));
            memcpy(map, bytes, count);
            CALL(munmap(map, count));
        } else {
            REQUIRE(pwrite(descriptor, bytes, count, offset) == count);
        }
        bytes += count, offset += count, len -= count;
    }
}

struct array {
    const void *bytes;
    int64_t len;
    struct share room;
};

static struct array array_of(const void *bytes, int64_t len) {
    return (struct array){bytes, len, share_of((len + PAGE - 1) / PAGE * PAGE)};
}

int main(int argc, char **argv) {
    struct model model = load_model(argc, argv);
    mapped = !strcmp(argv[1], "mmap");
    struct array arrays[2 + MAX_FIELDS] = {array_of(model.coordinates, 24 * model.points.count),
                                           array_of(model.connectivity, 32 * model.cells.count)};
    int64_t size = arrays[0].room.total + arrays[1].room.total, offset = 0;
    for (int index = 0; index < model.field_count; index++) {
        struct field *field = &model.fields[index];
        arrays[2 + index] = array_of(field->values, 8 * field->components * field->tuples.count);
        size += model.steps * arrays[2 + index].room.total;
    }

    double start = now();
    if (model.rank == 0) {
        CALL(descriptor = open(argv[3], O_CREAT | O_EXCL | O_RDWR, 0644));
        CALL(fallocate(descriptor, 0, 0, size));
    }
    now(); /* The other ranks wait for the file. */
    if (model.rank != 0)
        CALL(descriptor = open(argv[3], O_RDWR));
    for (int step = 0; step < model.steps; step++) {
        stamp(&model, step);
        for (int index = step == 0 ? 0 : 2; index < 2 + model.field_count; index++) {
            put(arrays[index].bytes, arrays[index].len, offset + arrays[index].room.first);
            offset += arrays[index].room.total;
        }
    }
    CALL(close(descriptor));
    return report(&model, now() - start);
}
