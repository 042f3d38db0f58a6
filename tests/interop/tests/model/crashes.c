/* Reads a Silo series with libsilo, checks each step against the closed form, and prints its tick
 * and its number of zones. Run it in the series' folder, with the root file of each step. */
#include <assert.h>
#include <math.h>
#include <silo.h>
#include <stdio.h>
#include <string.h>

static void expect(const DBucdvar *variable, int index, const double *values, int components) {
    assert(variable && variable->nvals == components && index < variable->nels);
    for (int c = 0; c < components; c++)
        assert(fabs(((double *)variable->vals[c])[index] - values[c]) < 1e-9);
}

static int check_block(DBfile *file, double t) {
    DBucdmesh *mesh = DBGetUcdmesh(file, "mesh");
    DBucdvar *temperature = DBGetUcdvar(file, "temperature"), *velocity = DBGetUcdvar(file, "velocity");
    DBucdvar *pressure = DBGetUcdvar(file, "pressure"), *flux = DBGetUcdvar(file, "flux");
    assert(mesh && mesh->zones);
    double **xyz = (double **)mesh->coords;
    for (int node = 0; node < mesh->nnodes; node++) {
        double x = xyz[0][node], y = xyz[1][node], z = xyz[2][node];
        expect(temperature, node, (double[]){x * x + y * z + t}, 1);
        expect(velocity, node, (double[]){y + t, z - x * t, x * y}, 3);
    }
    for (int zone = 0; zone < mesh->zones->nzones; zone++) {
        double x = 0, y = 0, z = 0;
        for (int corner = 0; corner < 8; corner++) {
            int node = mesh->zones->nodelist[8 * zone + corner];
            x += xyz[0][node] / 8, y += xyz[1][node] / 8, z += xyz[2][node] / 8;
        }
        expect(pressure, zone, (double[]){x + 2 * y + 3 * z * z - t}, 1);
        expect(flux, zone, (double[]){x * t, y * y + t, z - x}, 3);
    }
    return mesh->zones->nzones;
}

int main(int count, char **roots) {
    for (int step = 1; step < count; step++) {
        DBfile *root = DBOpen(roots[step], DB_HDF5, DB_READ);
        assert(root);
        DBmultimesh *blocks = DBGetMultimesh(root, "mesh");
        double time;
        int zones = 0;
        assert(blocks && DBReadVar(root, "dtime", &time) == 0);
        for (int block = 0; block < blocks->nblocks; block++) {
            char *name = blocks->meshnames[block], *colon = strchr(name, ':');
            if (!strcmp(name, "EMPTY")) continue;
            *strrchr(name, '/') = 0;
            if (colon) *colon = 0;
            DBfile *file = colon ? DBOpen(name, DB_HDF5, DB_READ) : root;
            assert(file && DBSetDir(file, colon ? colon + 1 : name) == 0);
            zones += check_block(file, time);
            if (colon) DBClose(file);
        }
        DBClose(root);
        printf("%g %d\n", 8 * time, zones);
    }
    return 0;
}
