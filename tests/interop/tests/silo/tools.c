/* Asks libsilo questions.
 *   tools names N SCHEME...   the first N names of each scheme, with the arrays P and W
 *   tools blocks ROOT         each block of /mesh: its extents and zones as listed, and as they are
 *   tools volume FILE MESH    the signed volume within the faces that libsilo finds for a mesh
 *   tools zoo FILE            writes a mesh per solid shape, and prints their volumes
 *   tools append FILE         adds a curve and two meshes to a file */
#include <silo.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void names(int count, char **schemes) {
    int P[] = {3, 0, -2, 7, 1, 12, 0, 5};
    char *W[] = {"red", "green", "@tint%d@n*2"};
    for (; *schemes; schemes++) {
        char *p = strstr(*schemes, "#P"), *w = strstr(*schemes, "$W");
        DBnamescheme *scheme = w && (!p || w < p) ? DBMakeNamescheme(*schemes, W, P) : DBMakeNamescheme(*schemes, P, W);
        for (int n = 0; n < count; n++) printf("%s\n", scheme ? DBGetName(scheme, n) : "refused");
    }
}

static void blocks(char const *path) {
    DBfile *root = DBOpen(path, DB_HDF5, DB_READ);
    DBmultimesh *whole = DBGetMultimesh(root, "mesh");
    DBnamescheme *files = whole->file_ns ? DBMakeNamescheme(whole->file_ns, 0, root, "/") : NULL;
    DBnamescheme *paths = whole->block_ns ? DBMakeNamescheme(whole->block_ns, 0, root, "/") : NULL;
    for (int block = 0, empty = 0; block < whole->nblocks; block++) {
        char name[1024] = "EMPTY";
        if (empty < whole->empty_cnt && whole->empty_list[empty] == block) empty++;
        else if (paths) snprintf(name, sizeof name, "%s:%s", DBGetName(files, block), DBGetName(paths, block));
        else strcpy(name, whole->meshnames[block]);
        printf("%s", name);
        char *colon = strchr(name, ':');
        if (colon) {
            *colon = 0;
            DBfile *file = DBOpen(name, DB_HDF5, DB_READ);
            DBucdmesh *mesh = DBGetUcdmesh(file, colon + 1);
            printf(" listed %d", whole->zonecounts[block]);
            for (int i = 0; i < whole->extentssize; i++) printf(" %g", whole->extents[block * whole->extentssize + i]);
            printf(" found %d", mesh->zones->nzones);
            for (int sign = 1; sign >= -1; sign -= 2)
                for (int axis = 0; axis < mesh->ndims; axis++) {
                    double const *values = mesh->coords[axis];
                    double end = values[0];
                    for (int i = 0; i < mesh->nnodes; i++) end = sign * values[i] < sign * end ? values[i] : end;
                    printf(" %g", end);
                }
            DBClose(file);
        }
        printf("\n");
    }
}

static void volume(DBfile *file, char const *name) {
    DBucdmesh *mesh = DBGetUcdmesh(file, name);
    DBzonelist *z = mesh->zones;
    DBfacelist *faces = DBCalcExternalFacelist2(z->nodelist, mesh->nnodes, 0, 0, z->origin, z->shapetype, z->shapesize,
                                                z->shapecnt, z->nshapes, NULL, 0);
    double const *x = mesh->coords[0], *y = mesh->coords[1], *w = mesh->coords[2];
    double sixfold = 0;
    int const *face = faces->nodelist;
    for (int shape = 0; shape < faces->nshapes; shape++)
        for (int n = 0; n < faces->shapecnt[shape]; n++, face += faces->shapesize[shape])
            for (int corner = 2; corner < faces->shapesize[shape]; corner++) {
                int a = face[0], b = face[corner - 1], c = face[corner];
                sixfold += x[a] * (y[b] * w[c] - w[b] * y[c]) + y[a] * (w[b] * x[c] - x[b] * w[c]) + w[a] * (x[b] * y[c] - y[b] * x[c]);
            }
    printf("%g\n", sixfold / 6);
}

/* Solids on the corners of a cube of side 6, where corner i has the bits z, y, x. */
static void zoo(char const *path) {
    struct { char const *name; int shape, size, nodes[8]; } solids[] = {
        {"tetrahedron", DB_ZONETYPE_TET, 4, {0, 2, 1, 4}},
        {"pyramid", DB_ZONETYPE_PYRAMID, 5, {0, 2, 3, 1, 4}},
        {"wedge", DB_ZONETYPE_PRISM, 6, {0, 2, 3, 1, 4, 6}},
        {"hexahedron", DB_ZONETYPE_HEX, 8, {0, 1, 3, 2, 4, 5, 7, 6}},
    };
    double x[] = {0, 6, 0, 6, 0, 6, 0, 6}, y[] = {0, 0, 6, 6, 0, 0, 6, 6}, z[] = {0, 0, 0, 0, 6, 6, 6, 6};
    DBfile *file = DBCreate(path, DB_CLOBBER, DB_LOCAL, NULL, DB_HDF5);
    for (int i = 0, one = 1; i < 4; i++) {
        char zones[32];
        snprintf(zones, sizeof zones, "zones%d", i);
        DBPutZonelist2(file, zones, 1, 3, solids[i].nodes, solids[i].size, 0, 0, 0, &solids[i].shape, &solids[i].size, &one, 1, NULL);
        DBPutUcdmesh(file, solids[i].name, 3, NULL, (void *[]){x, y, z}, 8, 1, zones, NULL, DB_DOUBLE, NULL);
        volume(file, solids[i].name);
    }
    DBClose(file);
}

static void append(char const *path) {
    double values[] = {1, 2, 4};
    DBfile *file = DBOpen(path, DB_HDF5, DB_APPEND);
    DBPutCurve(file, "curve", values, values, DB_DOUBLE, 3, NULL);
    /* The oldest call for zones stores no shapes, so four nodes may be a tetrahedron or this. */
    DBSetDeprecateWarnings(0);
    DBPutZonelist(file, "patch_zones", 1, 3, (int[]){0, 1, 2, 0}, 4, 0, (int[]){4}, (int[]){1}, 1);
    DBoptlist *surface = DBMakeOptlist(1);
    DBAddOption(surface, DBOPT_TOPO_DIM, (int[]){2});
    DBPutUcdmesh(file, "patch", 3, NULL, (void *[]){values, values, values}, 3, 1, "patch_zones", NULL, DB_DOUBLE, surface);
    DBPutPointmesh(file, "added", 1, (void *[]){values}, 3, DB_DOUBLE, NULL);
    DBClose(file);
}

int main(int count, char **arguments) {
    if (count < 3) return 2;
    DBShowErrors(DB_ABORT, NULL);
    char const *command = arguments[1];
    if (!strcmp(command, "names")) names(atoi(arguments[2]), arguments + 3);
    else if (!strcmp(command, "blocks")) blocks(arguments[2]);
    else if (!strcmp(command, "volume")) volume(DBOpen(arguments[2], DB_HDF5, DB_READ), arguments[3]);
    else if (!strcmp(command, "zoo")) zoo(arguments[2]);
    else if (!strcmp(command, "append")) append(arguments[2]);
    else return 2;
    return 0;
}
