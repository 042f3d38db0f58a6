/* With HDF5 1.10: appends to /rows, adds to /many and its attributes, and looks members up by
 * name and by creation order. Prints what it finds. */
#include <hdf5.h>
#include <stdio.h>
#include <stdlib.h>

static hid_t must(hid_t result) {
    if (result < 0) exit(1);
    return result;
}

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    hid_t file = must(H5Fopen(argv[1], H5F_ACC_RDWR, H5P_DEFAULT));

    hid_t rows = must(H5Dopen2(file, "rows", H5P_DEFAULT));
    hsize_t held, added = 300;
    must(H5Sget_simple_extent_dims(H5Dget_space(rows), &held, NULL));
    hsize_t total = held + added;
    must(H5Dset_extent(rows, &total));
    hid_t space = H5Dget_space(rows);
    must(H5Sselect_hyperslab(space, H5S_SELECT_SET, &held, NULL, &added, NULL));
    int values[300];
    for (hsize_t i = 0; i < added; i++) values[i] = (int)(held + i);
    must(H5Dwrite(rows, H5T_NATIVE_INT, H5Screate_simple(1, &added, NULL), space, H5P_DEFAULT, values));

    hid_t many = must(H5Gopen2(file, "many", H5P_DEFAULT));
    H5G_info_t info;
    must(H5Gget_info(many, &info));
    char name[32];
    for (hsize_t i = info.nlinks; i < info.nlinks + 3000; i++) {
        snprintf(name, sizeof name, "m%llu", (unsigned long long)i);
        must(H5Lcreate_hard(file, "rows", many, name, H5P_DEFAULT, H5P_DEFAULT));
    }
    must(H5Aclose(must(H5Acreate2(many, "added", H5T_NATIVE_INT, H5Screate(H5S_SCALAR), H5P_DEFAULT, H5P_DEFAULT))));
    int found = 0;
    for (hsize_t i = 0; i < info.nlinks + 3000; i++) {
        snprintf(name, sizeof name, "m%llu", (unsigned long long)i);
        found += must(H5Lexists(many, name, H5P_DEFAULT)) > 0;
    }
    must(H5Lget_name_by_idx(many, ".", H5_INDEX_CRT_ORDER, H5_ITER_INC, info.nlinks - 7, name, sizeof name, H5P_DEFAULT));
    printf("%llu rows, %d members, %s\n", (unsigned long long)held, found, name);

    must(H5Gclose(many));
    must(H5Dclose(rows));
    must(H5Fclose(file));
    return 0;
}
