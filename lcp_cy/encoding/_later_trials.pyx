"""Goes on merging the pieces that one trial left, by the tables of others."""

cimport cython
from libc.stdint cimport int32_t, int64_t

from ..model._merges cimport Merger, MergeTable

import numpy as np


@cython.final
cdef class LaterTrials:
    cdef list tables
    cdef int32_t[:, ::1] ranks  # by table and id; 0 for a piece that the trial lacks

    def __init__(self, tables, Py_ssize_t piece_count):
        cdef MergeTable table
        cdef Py_ssize_t trial, rank
        self.tables = list(tables)
        self.ranks = np.zeros((len(self.tables), piece_count), np.int32)
        for trial, table in enumerate(self.tables):
            for rank in range(<Py_ssize_t>table.ids.size()):
                self.ranks[trial, table.ids[rank]] = rank

    def merge(self, batch):
        """Takes the ids and offsets that an encoder of the same model gave, and leaves them as they are."""
        cdef int32_t[::1] ids = np.array(batch[0], np.int32)
        cdef int64_t[::1] offsets = np.array(batch[1], np.int64)
        cdef Merger merger = Merger()
        cdef MergeTable table
        cdef const int32_t* ranks
        cdef Py_ssize_t trial, line, at = 0, used = 0, run
        for trial, table in enumerate(self.tables):
            ranks, at, used = &self.ranks[trial, 0], 0, 0
            with nogil:
                for line in range(1, offsets.shape[0]):
                    while at < offsets[line]:
                        run = 0  # of pieces that the trial has
                        while at < offsets[line] and ranks[ids[at]]:
                            ids[used + run] = ranks[ids[at]]
                            run, at = run + 1, at + 1
                        if run == 0:
                            ids[used] = ids[at]
                            run, at = 1, at + 1
                        elif run == 1:
                            ids[used] = table.merges.ids[ids[used]]
                        else:
                            run = merger.apply(&table.merges, &ids[used], run)
                        used += run
                    offsets[line] = used
        return ids.base[: offsets[offsets.shape[0] - 1]], offsets.base
