"""Reads .xlsx, .ods and .xls workbooks as tables, and writes .xlsx.

To read a sheet rightly takes more than its values: formats, errors, formulas that were never
calculated, and what is hidden or merged. xlrd gives these for .xls. For the other two, the sheets'
XML is read here. python-calamine gives no formats and no hidden columns, and reads an error or an
uncalculated formula as a blank. openpyxl needs one pass for formulas and another for values, and
does not read Strict Open XML.
"""
