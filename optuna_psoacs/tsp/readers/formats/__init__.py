"""One file format a module. Each turns bytes or text into a table, a document or a map."""
