"""`--replay`: a page that plays a run. Python packs the data, and the scripts in `web/` show it."""
