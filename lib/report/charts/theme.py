"""The colours, sizes and labels that all charts share.

Colours are Okabe and Ito's, which colour-blind readers can tell apart. Lines also differ in dash, and points in shape,
so that they can be told apart in print.
"""

FONT = "Helvetica, Arial, sans-serif"
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#333333", "#C9BD1E"]
DASHES = [[1, 0], [7, 3], [2, 2], [9, 3, 2, 3], [4, 4], [12, 3], [1, 3], [6, 2, 1, 2, 1, 2]]
GREY = "#555555"
WIDTH, HEIGHT, PANEL_COLUMNS = 620, 230, 3
CHARACTER_WIDTH = 6  # in pixels, of a label's average character, with a little to spare
HOVER = "hover"  # names the layer that only carries tooltips
LEVEL = "level"  # names the mark that labels a level line
THEME = {
    "font": FONT,
    "background": "white",
    "view": {"stroke": None},
    "axis": {"labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal", "gridColor": "#ececec"},
    "axisX": {"grid": False, "labelOverlap": True, "labelSeparation": 10},
    "axisY": {"labelLimit": WIDTH},
    "header": {"labelFontSize": 12, "labelFontWeight": "bold", "labelPadding": 1},
    "legend": {"orient": "top", "title": None, "labelFontSize": 11, "columns": 3, "labelLimit": WIDTH, "offset": 8},
    "mark": {"color": COLOURS[0]},
}

WHOLE_FISHERY = "Whole fishery"
UNTITLED_PANELS = ("", "Overall", "Whole stock", WHOLE_FISHERY)  # as a lone panel's title, these would say nothing
MEAN, ONE_RUN = "Mean", "A typical run"
BIOMASS_TITLES = {"depletion": "Biomass (% of unfished)", "spawning_biomass_t": "Spawning biomass (t)"}  # by scale
