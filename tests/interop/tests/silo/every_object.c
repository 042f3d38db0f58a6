/* Writes each object with each option through libsilo. every_object.rs writes the same.
 * Usage: every_object FILE [plain | compressed | friendly] */
#include <silo.h>
#include <stdarg.h>
#include <string.h>

#define I(...) (int[]){__VA_ARGS__}
#define L(...) (long long[]){__VA_ARGS__}
#define F(...) (float[]){__VA_ARGS__}
#define D(...) (double[]){__VA_ARGS__}
#define C(...) (char[]){__VA_ARGS__}
#define S(...) (char const *[]){__VA_ARGS__, NULL}
#define P(...) (void const *[]){__VA_ARGS__}
#define OPTIONS(...) options(__VA_ARGS__, 0)

#define STAMP DBOPT_CYCLE, I(48), DBOPT_TIME, F(1.25), DBOPT_DTIME, D(1.25)
#define HIDDEN DBOPT_HIDE_FROM_GUI, I(1)
#define MESH                                                                                  \
    STAMP, HIDDEN, DBOPT_XLABEL, "r", DBOPT_YLABEL, "z", DBOPT_XUNITS, "cm", DBOPT_YUNITS, "mm", \
        DBOPT_ORIGIN, I(1), DBOPT_MRGTREE_NAME, "tree", DBOPT_ALT_NODENUM_VARS, S("n1", "n2")
#define SHARED DBOPT_CONSERVED, I(1), DBOPT_EXTENSIVE, I(1), DBOPT_REGION_PNAMES, S("steel", "air")
#define VARIABLE STAMP, HIDDEN, SHARED, DBOPT_LABEL, "speed", DBOPT_UNITS, "m/s", DBOPT_ASCII_LABEL, I(1)
#define MULTI STAMP, HIDDEN, DBOPT_BLOCKORIGIN, I(0)
#define SCHEMES(path)                                                                         \
    DBOPT_MB_FILE_NS, "|part%d.silo|#file_of[n]", DBOPT_MB_BLOCK_NS, "|/%s/" path "|$folders[n%2]", \
        DBOPT_MB_EMPTY_LIST, I(0, 2), DBOPT_MB_EMPTY_COUNT, I(2), DBOPT_MB_REPR_BLOCK_IDX, I(3)
#define MATERIALS DBOPT_MATNAMES, S("steel", "air"), DBOPT_MATCOLORS, S("grey", "#00ffff"), DBOPT_ALLOWMAT0, I(1)
#define SPECIES DBOPT_SPECNAMES, S("Fe", "N2", "O2"), DBOPT_SPECCOLORS, S("red", "blue", "white")

static DBoptlist *options(int option, ...) {
    DBoptlist *list = DBMakeOptlist(40);
    va_list rest;
    va_start(rest, option);
    for (; option; option = va_arg(rest, int)) DBAddOption(list, option, va_arg(rest, void *));
    va_end(rest);
    return list;
}

static void enter(DBfile *file, char const *directory) {
    DBMkDir(file, directory);
    DBSetDir(file, directory);
}

static void unstructured(DBfile *file) {
    enter(file, "/ucd");
    DBPutZonelist2(file, "mesh_zonelist", 4, 2, I(1, 2, 5, 2, 3, 6, 5, 1, 5, 4, 1, 2, 3, 6, 4), 15, 1, 1, 1,
                   I(DB_ZONETYPE_TRIANGLE, DB_ZONETYPE_QUAD, DB_ZONETYPE_TRIANGLE, DB_ZONETYPE_POLYGON),
                   I(3, 4, 3, 5), I(1, 1, 1, 1), 4,
                   OPTIONS(DBOPT_ZONENUM, I(9, 8, 7, 6), DBOPT_GHOST_ZONE_LABELS, C(1, 0, 0, 1), DBOPT_ALT_ZONENUM_VARS, S("z1")));
    DBPutUcdmesh(file, "mesh", 2, NULL, P(D(0, 1, 2, 0, 1, 2), D(-1, -1, -1, 3, 3, 3)), 6, 4, "mesh_zonelist", NULL, DB_DOUBLE,
                 OPTIONS(MESH, DBOPT_COORDSYS, I(DB_CYLINDRICAL), DBOPT_TOPO_DIM, I(2), DBOPT_TV_CONNECTIVITY, I(1),
                         DBOPT_DISJOINT_MODE, I(DB_ABUTTING), DBOPT_LLONGNZNUM, I(1),
                         DBOPT_NODENUM, L(1LL << 40, 2, 3, 4, 5, 6), DBOPT_GHOST_NODE_LABELS, C(0, 0, 1, 0, 0, 1)));
    DBPutUcdvar(file, "velocity", "mesh", 2, S("u", "v"), P(F(1, 2, 3, 4), F(5, 6, 7, 8)), 4, P(F(.5, 1.5), F(2.5, 3.5)), 2,
                DB_FLOAT, DB_ZONECENT, OPTIONS(VARIABLE, DBOPT_MISSING_VALUE, D(0), DBOPT_USESPECMF, I(DB_ON)));
    DBPutUcdvar1(file, "chars", "mesh", C(1, 2, 3, 4, 5, 6), 6, NULL, 0, DB_CHAR, DB_NODECENT, NULL);
    DBPutUcdvar1(file, "shorts", "mesh", (short[]){-1, 2, 3, 4}, 4, NULL, 0, DB_SHORT, DB_ZONECENT, NULL);
    DBPutUcdvar1(file, "longs", "mesh", L(-(1LL << 50), 2), 2, NULL, 0, DB_LONG_LONG, DB_EDGECENT, NULL);
    DBPutMaterial(file, "material", "mesh", 2, I(3, 7), I(3, -1, 7, 0), I(4), 1, I(2, 0), I(3, 7), I(2, 2), D(.25, .75), 2,
                  DB_DOUBLE, OPTIONS(HIDDEN, MATERIALS, DBOPT_ORIGIN, I(1)));
    DBPutMatspecies(file, "species", "material", 2, I(1, 2), I(0, -1, 1, 0), I(4), 1, 4, F(.75, .25, .5, .5), I(0, 3), 2,
                    DB_FLOAT, OPTIONS(HIDDEN, SPECIES));

    DBPutPHZonelist(file, "solid_phzonelist", 4, I(3, 3, 3, 3), 12, I(0, 2, 1, 0, 1, 3, 1, 2, 3, 0, 2, 3), C(1, 1, 0, 1), 1,
                    I(4), 4, I(0, 1, 2, ~3), 0, 0, 0, OPTIONS(DBOPT_ZONENUM, I(5), DBOPT_GHOST_ZONE_LABELS, C(0)));
    DBPutUcdmesh(file, "solid", 3, NULL, P(F(0, 1, 0, 0), F(0, 0, 1, 0), F(0, 0, 0, 1)), 4, 1, NULL, NULL, DB_FLOAT,
                 OPTIONS(DBOPT_PHZONELIST, "solid_phzonelist", DBOPT_ZLABEL, "up", DBOPT_ZUNITS, "km"));
}

static void quads_and_points(DBfile *file) {
    enter(file, "/quad");
    DBPutQuadmesh(file, "mesh", NULL, P(F(0, 1, 3, 7), F(2, 4, 8)), I(4, 3), 2, DB_FLOAT, DB_COLLINEAR,
                  OPTIONS(MESH, DBOPT_LO_OFFSET, I(1, 0, 0), DBOPT_HI_OFFSET, I(0, 1, 0), DBOPT_BASEINDEX, I(10, 20, 0),
                          DBOPT_COORDSYS, I(DB_CARTESIAN), DBOPT_GHOST_ZONE_LABELS, C(1, 0, 0, 1, 1, 1),
                          DBOPT_GHOST_NODE_LABELS, C(1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1), DBOPT_ALT_ZONENUM_VARS, S("z1")));
    DBPutQuadvar1(file, "pressure", "mesh", D(1, 2, 3, 4, 5, 6), I(3, 2), 2, D(8, 9), 2, DB_DOUBLE, DB_ZONECENT,
                  OPTIONS(VARIABLE, DBOPT_MISSING_VALUE, D(-99), DBOPT_MAJORORDER, I(DB_COLMAJOR), DBOPT_LO_OFFSET, I(1, 0, 0)));
    DBPutMaterial(file, "material", "mesh", 2, I(3, 7), I(3, 3, 7, 7, 3, 7), I(3, 2), 2, NULL, NULL, NULL, NULL, 0, DB_FLOAT,
                  /* libsilo would carry the last three over from the material before. */
                  OPTIONS(DBOPT_MAJORORDER, I(DB_COLMAJOR), DBOPT_ORIGIN, I(0), DBOPT_ALLOWMAT0, I(0), DBOPT_HIDE_FROM_GUI, I(0)));
    enter(file, "/quad/bent");
    DBPutQuadmesh(file, "mesh", NULL, P(D(0, 1, 2, .5, 1.5, 2.5), D(0, .25, 0, 1, 1.25, 1)), I(3, 2), 2, DB_DOUBLE,
                  DB_NONCOLLINEAR, OPTIONS(DBOPT_HI_OFFSET, I(1, 0, 0)));
    DBPutQuadvar1(file, "level", "mesh", I(1, 2, 3, 4, 5, 6), I(3, 2), 2, NULL, 0, DB_INT, DB_NODECENT, NULL);
    DBPutQuadvar1(file, "flux", "mesh", I(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12), I(3, 2), 2, NULL, 0, DB_INT, DB_EDGECENT, NULL);

    enter(file, "/points");
    DBPutPointmesh(file, "mesh", 2, P(D(3, 1, 2), D(4, 6, 5)), 3, DB_DOUBLE,
                   OPTIONS(MESH, DBOPT_NODENUM, I(30, 10, 20), DBOPT_GHOST_NODE_LABELS, C(0, 1, 0)));
    DBPutPointvar(file, "spin", "mesh", 2, P(I(1, 2, 3), I(4, 5, 6)), 3, DB_INT, OPTIONS(VARIABLE, DBOPT_MISSING_VALUE, D(7)));
}

static void multi_blocks(DBfile *file) {
    DBSetDir(file, "/");
    DBPutMultimesh(file, "mesh", 4, S("/ucd/mesh", "EMPTY", "quad/mesh", "far\\away.silo:/points/mesh"),
                   I(DB_UCDMESH, DB_UCDMESH, DB_QUAD_RECT, DB_POINTMESH),
                   OPTIONS(MULTI, DBOPT_EXTENTS_SIZE, I(4), DBOPT_EXTENTS, D(0, -1, 2, 3, 0, 0, 0, 0, 0, 2, 7, 8, 1, 4, 3, 6),
                           DBOPT_ZONECOUNTS, I(4, 0, 6, 3), DBOPT_HAS_EXTERNAL_ZONES, I(1, 0, 1, 0), DBOPT_MRGTREE_NAME, "tree",
                           DBOPT_TV_CONNECTIVITY, I(1), DBOPT_DISJOINT_MODE, I(DB_FLOATING), DBOPT_TOPO_DIM, I(0),
                           DBOPT_ALT_NODENUM_VARS, S("n1"), DBOPT_ALT_ZONENUM_VARS, S("z1", "z2")));
    DBPutMultivar(file, "speed", 2, S("/ucd/velocity", "/points/spin"), I(DB_UCDVAR, DB_POINTVAR),
                  OPTIONS(MULTI, SHARED, DBOPT_EXTENTS_SIZE, I(4), DBOPT_EXTENTS, D(1, 5, 4, 8, 1, 4, 3, 6),
                          DBOPT_MMESH_NAME, "mesh", DBOPT_TENSOR_RANK, I(DB_VARTYPE_VECTOR), DBOPT_MISSING_VALUE, D(-1)));
    DBPutMultimat(file, "material", 3, S("/ucd/material", "EMPTY", "/quad/material"),
                  OPTIONS(MULTI, MATERIALS, DBOPT_NMATNOS, I(2), DBOPT_MATNOS, I(3, 7), DBOPT_MIXLENS, I(2, 0, 0),
                          DBOPT_MATCOUNTS, I(2, 0, 2), DBOPT_MATLISTS, I(3, 7, 7, 3), DBOPT_MMESH_NAME, "mesh"));
    DBPutMultimatspecies(file, "species", 2, S("/ucd/species", "EMPTY"),
                         OPTIONS(MULTI, SPECIES, DBOPT_MATNAME, "material", DBOPT_NMAT, I(2), DBOPT_NMATSPEC, I(1, 2)));

    /* Each call gives the lists of some blocks. */
    int const *nodes[][4] = {{I(0, 1, 2, 3), NULL, NULL, NULL}, {NULL, I(1, 0, 3, 2), I(4, 5), I(5, 4)}};
    int const *zones[][4] = {{I(6, 7), NULL, NULL, NULL}, {NULL, I(7, 6), I(8, 9), I(9, 8)}};
    for (int call = 0; call < 2; call++)
        DBPutMultimeshadj(file, "adjacency", 3, I(DB_UCDMESH, DB_UCDMESH, DB_POINTMESH), I(1, 2, 1), I(1, 0, 2, 1), I(0, 0, 0, 1),
                          I(4, 4, 2, 2), nodes[call], I(2, 2, 2, 2), zones[call], OPTIONS(DBOPT_BLOCKORIGIN, I(0)));

    enter(file, "/schemes");
    DBWrite(file, "file_of", I(5, 6, 7, 8), I(4), 1, DB_INT);
    DBWrite(file, "folders", "even;odd", I(9), 1, DB_CHAR);
    DBPutMultimesh(file, "mesh", 4, NULL, NULL, OPTIONS(SCHEMES("mesh"), DBOPT_MB_BLOCK_TYPE, I(DB_QUAD_CURV)));
    DBPutMultivar(file, "level", 4, NULL, NULL, OPTIONS(SCHEMES("level"), DBOPT_MB_BLOCK_TYPE, I(DB_QUADVAR)));
    DBPutMultimat(file, "material", 4, NULL, OPTIONS(SCHEMES("material")));
    DBPutMultimatspecies(file, "species", 4, NULL, OPTIONS(SCHEMES("species")));
}

int main(int count, char **arguments) {
    if (count != 3) return 2;
    DBShowErrors(DB_ABORT, NULL);
    if (!strcmp(arguments[2], "compressed")) DBSetCompression("METHOD=GZIP ERRMODE=FALLBACK"), DBSetEnableChecksums(1);
    if (!strcmp(arguments[2], "friendly")) DBSetFriendlyHDF5Names(2);
    DBfile *file = DBCreate(arguments[1], DB_CLOBBER, DB_LOCAL, "every object", DB_HDF5);
    DBWrite(file, "table", D(1, 2, 3, 4, 5, 6), I(2, 3), 2, DB_DOUBLE);
    unstructured(file);
    quads_and_points(file);
    multi_blocks(file);
    return DBClose(file);
}
