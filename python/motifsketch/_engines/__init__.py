"""Reading the partitions of a Dask or Spark table where they live."""
