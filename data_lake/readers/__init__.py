"""Reads the files that people have into the rows that the lake keeps."""

from data_lake.readers.files import read_file
from data_lake.readers.folders import find_files

__all__ = ["find_files", "read_file"]
