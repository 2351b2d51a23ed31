"""A user's CSV file, workbook or DataFrame becomes columns of numbers and times.

`read.read_table` gives the rows that are data, and `timeseries.time_series` a row for each time. Values by group
come from `values.read_values` and `matrices.read_matrix`. `options.TableOptions` holds what a user may say about any.
"""
