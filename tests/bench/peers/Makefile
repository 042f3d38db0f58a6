# Builds the peers into $(OUT), beside the driver.
CFLAGS = -O2 -Wall -Wextra -D_GNU_SOURCE
PEERS = ceiling ceiling-mpi exodus hdf5 hdf5-mpi pnetcdf-mpi silo

exodus_FLAGS = -lexoIIv2c -lnetcdf
hdf5_FLAGS = $(shell pkg-config --cflags --libs hdf5-serial)
hdf5-mpi_FLAGS = $(shell pkg-config --cflags --libs hdf5-openmpi)
pnetcdf-mpi_FLAGS = -lpnetcdf
silo_FLAGS = -lsiloh5 -lstdc++

all: $(PEERS:%=$(OUT)/peer-%) $(OUT)/peer-vtkhdf.py

$(OUT)/peer-%-mpi: %.c model.h
	mpicc $(CFLAGS) -DWITH_MPI $< -o $@ $($*-mpi_FLAGS)

$(OUT)/peer-%.py: %.py
	cp $< $@

$(OUT)/peer-%: %.c model.h
	$(CC) $(CFLAGS) $< -o $@ $($*_FLAGS)
