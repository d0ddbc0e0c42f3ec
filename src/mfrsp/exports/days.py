# SHIM: use mfrsp.exports.files.find_dates
from mfrsp.exports.files import find_dates as find_dates
