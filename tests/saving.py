"""Write files as the command does."""

from sparse_rrge.io._models import copy_without
from sparse_rrge.io._output import save
from sparse_rrge.io._write import encode_matrix


def write_matrix(path, *matrix_and_labels):
    save(path, encode_matrix(path, *matrix_and_labels))


def write_without(model, rows, path):
    save(path, copy_without(model, rows, path))
