"""The objects of other libraries, known without importing those."""
