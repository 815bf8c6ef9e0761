"""Reads .xlsx, .ods and .xls workbooks as tables, and writes .xlsx.

To read a sheet rightly takes more than its values: formats, errors, formulas that were never
calculated, and what is hidden or merged. xlrd gives these for .xls. For the other two, the sheets'
XML is read here. python-calamine gives none of them but merged cells, and allocates the whole
rectangle up to the furthest cell; openpyxl needs a pass for formulas and one for values, each
several times slower, and does not read Strict Open XML.
"""
