"""An answer by place, station, scenario and district, for the pages and the files."""
