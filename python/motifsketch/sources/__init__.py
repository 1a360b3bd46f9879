"""Reading graphs as people have them: files, data frames, matrices, graphs and iterators.

`dispatch.batches` turns any of them into batches of ids, and `feed` takes those to a sketch.
"""
