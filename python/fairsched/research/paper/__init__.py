"""The tables of Samorani, Harris, Blount, Lu and Santoro, "Overbooked and Overlooked", rebuilt.

The CSV files here hold the figures printed in their working paper of October 2019.
"""

PARTS = "table1", "table3", "table4", "appendix-c", "proposition5"
MAX_PROBLEMS = 10**6
