"""The reports of ``detect``, ``complete`` and ``tomography``: one HTML file each.

Python writes the text, the tables and the network's map, so those read without JavaScript. The
scripts in ``templates`` draw the charts with Plotly, from numbers that are stored in the page.
"""
