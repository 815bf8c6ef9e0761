"""A schedule as one web page. Python writes its text and its data; the scripts in web/ draw it."""
