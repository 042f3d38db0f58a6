/* Prints all that libsilo reads from a file, so that two files can be compared as text. */
#include <silo.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define INT(o, m) printf("  " #m " %d\n", (int)(o)->m)
#define REAL(o, m) printf("  " #m " %.17g\n", (double)(o)->m)
#define TEXT(o, m) printf("  " #m " %s\n", (o)->m ? (o)->m : "-")
#define ARRAY(o, m, type, n) array(#m, (o)->m, type, n)
#define INTS(o, m, n) ARRAY(o, m, DB_INT, n)
#define TEXTS(o, m, n) texts(#m, (o)->m, n)
#define STAMP(o) INT(o, cycle), REAL(o, time), REAL(o, dtime)
#define MESH(o)                                                                              \
    STAMP(o), INT(o, ndims), INT(o, datatype), INT(o, origin), INT(o, guihide),              \
        INT(o, group_no), TEXT(o, mrgtree_name), TEXTS(o, labels, (o)->ndims),               \
        TEXTS(o, units, (o)->ndims), TEXTS(o, alt_nodenum_vars, -1),                         \
        ARRAY(o, min_extents, (o)->datatype, (o)->ndims),                                    \
        ARRAY(o, max_extents, (o)->datatype, (o)->ndims)
#define VARIABLE(o)                                                                          \
    STAMP(o), TEXT(o, meshname), TEXT(o, label), TEXT(o, units), INT(o, datatype),           \
        INT(o, nels), INT(o, nvals), INT(o, guihide), INT(o, ascii_labels),                  \
        INT(o, conserved), INT(o, extensive), REAL(o, missing_value),                        \
        TEXTS(o, region_pnames, -1), arrays("vals", (o)->vals, (o)->nvals, (o)->datatype, (o)->nels)
#define MIXED(o)                                                                             \
    INT(o, centering), INT(o, use_specmf), INT(o, mixlen),                                   \
        arrays("mixvals", (o)->mixvals, (o)->nvals, (o)->datatype, (o)->mixlen)
#define BLOCKS(o, count, names)                                                              \
    INT(o, count), TEXTS(o, names, (o)->count), INT(o, blockorigin), INT(o, grouporigin),    \
        INT(o, guihide), TEXT(o, file_ns), TEXT(o, block_ns), INT(o, repr_block_idx),        \
        INTS(o, empty_list, (o)->empty_cnt), components(file, name)

static void array(char const *name, void const *values, int type, int n) {
    printf("  %s", name);
    for (int i = 0; values && i < n; i++) {
        switch (type) {
        case DB_CHAR: printf(" %d", ((unsigned char const *)values)[i]); break;
        case DB_SHORT: printf(" %d", ((short const *)values)[i]); break;
        case DB_INT: printf(" %d", ((int const *)values)[i]); break;
        case DB_FLOAT: printf(" %.9g", ((float const *)values)[i]); break;
        case DB_DOUBLE: printf(" %.17g", ((double const *)values)[i]); break;
        default: printf(" %lld", ((long long const *)values)[i]);
        }
    }
    printf("\n");
}

static void arrays(char const *name, void *const *each, int count, int type, int n) {
    for (int i = 0; each && i < count; i++) array(name, each[i], type, n);
}

/* A negative `n` means up to a null pointer. */
static void texts(char const *name, char *const *values, int n) {
    printf("  %s", name);
    for (int i = 0; values && (n < 0 ? values[i] != NULL : i < n); i++)
        printf(" [%s]", values[i] ? values[i] : "");
    printf("\n");
}

static int sum(int const *values, int n) {
    int total = 0;
    for (int i = 0; values && i < n; i++) total += values[i];
    return total;
}

/* The options that libsilo stores for multi-block objects, but leaves out of their structs. */
static void components(DBfile *file, char const *name) {
    DBobject *object = DBGetObject(file, name);
    char const *wanted[] = {"cycle", "time", "dtime", "matname"};
    for (int w = 0; w < 4; w++)
        for (int i = 0; i < object->ncomponents; i++)
            if (!strcmp(object->comp_names[i], wanted[w])) printf("  %s %s\n", wanted[w], object->pdb_names[i]);
}

static void ucd_mesh(DBucdmesh *m) {
    MESH(m), INT(m, nnodes), INT(m, coord_sys), INT(m, topo_dim), INT(m, tv_connectivity), INT(m, disjoint_mode);
    arrays("coords", m->coords, m->ndims, m->datatype, m->nnodes);
    INT(m, gnznodtype), ARRAY(m, gnodeno, m->gnznodtype, m->nnodes), ARRAY(m, ghost_node_labels, DB_CHAR, m->nnodes);
    DBzonelist *z = m->zones;
    if (z) {
        INT(z, ndims), INT(z, nzones), INT(z, origin), INT(z, min_index), INT(z, max_index);
        INTS(z, shapecnt, z->nshapes), INTS(z, shapesize, z->nshapes), INTS(z, shapetype, z->nshapes);
        INTS(z, nodelist, z->lnodelist), INT(z, gnznodtype), ARRAY(z, gzoneno, z->gnznodtype, z->nzones);
        ARRAY(z, ghost_zone_labels, DB_CHAR, z->nzones), TEXTS(z, alt_zonenum_vars, -1);
    }
    DBphzonelist *p = m->phzones;
    if (p) {
        INTS(p, nodecnt, p->nfaces), INTS(p, nodelist, p->lnodelist), ARRAY(p, extface, DB_CHAR, p->nfaces);
        INTS(p, facecnt, p->nzones), INTS(p, facelist, p->lfacelist), INT(p, origin), INT(p, lo_offset), INT(p, hi_offset);
        ARRAY(p, gzoneno, p->gnznodtype, p->nzones), ARRAY(p, ghost_zone_labels, DB_CHAR, p->nzones);
    }
}

static void quad_mesh(DBquadmesh *m) {
    int zones = 1;
    MESH(m), INT(m, coordtype), INT(m, coord_sys), INT(m, major_order), INT(m, nspace), INT(m, nnodes);
    INT(m, facetype), INT(m, planar), INTS(m, dims, m->ndims), INTS(m, base_index, m->ndims);
    INTS(m, min_index, m->ndims), INTS(m, max_index, m->ndims), TEXTS(m, alt_zonenum_vars, -1);
    for (int i = 0; i < m->ndims; i++) {
        ARRAY(m, coords[i], m->datatype, m->coordtype == DB_COLLINEAR ? m->dims[i] : m->nnodes);
        zones *= m->dims[i] - 1;
    }
    ARRAY(m, ghost_node_labels, DB_CHAR, m->nnodes), ARRAY(m, ghost_zone_labels, DB_CHAR, zones);
}

static int product(int const *dims, int n) { return n ? dims[n - 1] * product(dims, n - 1) : 1; }

static void adjacency(DBmultimeshadj *a) {
    INT(a, blockorigin), INTS(a, meshtypes, a->nblocks), INTS(a, nneighbors, a->nblocks);
    INTS(a, neighbors, a->lneighbors), INTS(a, back, a->lneighbors), INT(a, totlnodelists), INT(a, totlzonelists);
    for (int i = 0; i < a->lneighbors; i++) {
        if (a->nodelists) INTS(a, nodelists[i], a->lnodelists[i]);
        if (a->zonelists) INTS(a, zonelists[i], a->lzonelists[i]);
    }
}

static int by_name(void const *a, void const *b) { return strcmp(*(char *const *)a, *(char *const *)b); }

/* Runs the rest for each entry of one list of the table of contents, sorted. */
#define EACH(names, count, ...)                                   \
    {                                                             \
        DBtoc *toc = DBGetToc(file);                              \
        int n = toc->count;                                       \
        char **list = calloc(n + 1, sizeof *list);                \
        for (int i = 0; i < n; i++) list[i] = strdup(toc->names[i]); \
        qsort(list, n, sizeof *list, by_name);                    \
        for (int e = 0; e < n; e++) {                             \
            char const *name = list[e];                           \
            __VA_ARGS__;                                          \
        }                                                         \
    }
#define OBJECTS(names, count, Type, get, ...) \
    EACH(names, count, { Type *o = get; printf(#Type " %s\n", name); __VA_ARGS__; })

static void directory(DBfile *file, int is_root) {
    OBJECTS(ucdmesh_names, nucdmesh, DBucdmesh, DBGetUcdmesh(file, name), ucd_mesh(o))
    OBJECTS(qmesh_names, nqmesh, DBquadmesh, DBGetQuadmesh(file, name), quad_mesh(o))
    OBJECTS(ptmesh_names, nptmesh, DBpointmesh, DBGetPointmesh(file, name), MESH(o),
            arrays("coords", o->coords, o->ndims, o->datatype, o->nels),
            ARRAY(o, gnodeno, o->gnznodtype, o->nels), ARRAY(o, ghost_node_labels, DB_CHAR, o->nels))
    OBJECTS(ucdvar_names, nucdvar, DBucdvar, DBGetUcdvar(file, name), VARIABLE(o), MIXED(o))
    OBJECTS(qvar_names, nqvar, DBquadvar, DBGetQuadvar(file, name), VARIABLE(o), MIXED(o),
            INTS(o, dims, o->ndims), INT(o, major_order), INTS(o, min_index, o->ndims),
            INTS(o, max_index, o->ndims), ARRAY(o, align, DB_FLOAT, o->ndims))
    OBJECTS(ptvar_names, nptvar, DBmeshvar, DBGetPointvar(file, name), VARIABLE(o), INTS(o, max_index, 1))
    OBJECTS(mat_names, nmat, DBmaterial, DBGetMaterial(file, name), TEXT(o, meshname),
            INTS(o, dims, o->ndims), INT(o, origin), INT(o, major_order), INT(o, allowmat0), INT(o, guihide),
            INTS(o, matnos, o->nmat), TEXTS(o, matnames, o->nmat), TEXTS(o, matcolors, o->nmat),
            INTS(o, matlist, product(o->dims, o->ndims)), INT(o, datatype), ARRAY(o, mix_vf, o->datatype, o->mixlen),
            INTS(o, mix_next, o->mixlen), INTS(o, mix_mat, o->mixlen), INTS(o, mix_zone, o->mixlen))
    OBJECTS(matspecies_names, nmatspecies, DBmatspecies, DBGetMatspecies(file, name), TEXT(o, matname),
            INTS(o, nmatspec, o->nmat), INTS(o, dims, o->ndims), INT(o, major_order), INT(o, guihide),
            INTS(o, speclist, product(o->dims, o->ndims)), INTS(o, mix_speclist, o->mixlen),
            ARRAY(o, species_mf, o->datatype, o->nspecies_mf), TEXTS(o, specnames, sum(o->nmatspec, o->nmat)),
            TEXTS(o, speccolors, sum(o->nmatspec, o->nmat)))
    OBJECTS(multimesh_names, nmultimesh, DBmultimesh, DBGetMultimesh(file, name), BLOCKS(o, nblocks, meshnames),
            INTS(o, meshtypes, o->nblocks), INT(o, block_type), INT(o, extentssize),
            ARRAY(o, extents, DB_DOUBLE, o->extentssize * o->nblocks), INTS(o, zonecounts, o->nblocks),
            INTS(o, has_external_zones, o->nblocks), TEXT(o, mrgtree_name), INT(o, tv_connectivity),
            INT(o, disjoint_mode), INT(o, topo_dim), TEXTS(o, alt_nodenum_vars, -1), TEXTS(o, alt_zonenum_vars, -1))
    OBJECTS(multivar_names, nmultivar, DBmultivar, DBGetMultivar(file, name), BLOCKS(o, nvars, varnames),
            INTS(o, vartypes, o->nvars), INT(o, block_type), INT(o, extentssize),
            ARRAY(o, extents, DB_DOUBLE, o->extentssize * o->nvars), TEXT(o, mmesh_name), INT(o, tensor_rank),
            TEXTS(o, region_pnames, -1), INT(o, conserved), INT(o, extensive), REAL(o, missing_value))
    OBJECTS(multimat_names, nmultimat, DBmultimat, DBGetMultimat(file, name), BLOCKS(o, nmats, matnames),
            TEXT(o, mmesh_name), INTS(o, matnos, o->nmatnos), TEXTS(o, material_names, o->nmatnos),
            TEXTS(o, matcolors, o->nmatnos), INTS(o, mixlens, o->nmats), INTS(o, matcounts, o->nmats),
            INTS(o, matlists, sum(o->matcounts, o->nmats)), INT(o, allowmat0))
    OBJECTS(multimatspecies_names, nmultimatspecies, DBmultimatspecies, DBGetMultimatspecies(file, name),
            BLOCKS(o, nspec, specnames), INTS(o, nmatspec, o->nmat),
            TEXTS(o, species_names, sum(o->nmatspec, o->nmat)), TEXTS(o, speccolors, sum(o->nmatspec, o->nmat)))
    OBJECTS(multimeshadj_names, nmultimeshadj, DBmultimeshadj, DBGetMultimeshadj(file, name, 0, NULL), adjacency(o))
    EACH(var_names, nvar, {
        /* libsilo repeats the time in every directory, and names its own version. */
        int is_time = !strcmp(name, "cycle") || !strcmp(name, "time") || !strcmp(name, "dtime");
        if (strstr(name, "libinfo") || strstr(name, "incinfo") || (is_time && !is_root)) continue;
        int dims[8];
        printf("array %s of type %d\n", name, DBGetVarType(file, name));
        array("dims", dims, DB_INT, DBGetVarDims(file, name, 8, dims));
        array("values", DBGetVar(file, name), DBGetVarType(file, name), DBGetVarLength(file, name));
    })
    EACH(dir_names, ndir, {
        printf("directory %s\n", name);
        DBSetDir(file, name);
        directory(file, 0);
        DBSetDir(file, "..");
    })
}

int main(int count, char **arguments) {
    if (count != 2) return 2;
    DBShowErrors(DB_ABORT, NULL);
    DBfile *file = DBOpen(arguments[1], DB_HDF5, DB_READ);
    directory(file, 1);
    return DBClose(file);
}
