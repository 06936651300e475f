"""The integrated length-and-age model of Northrop and Campbell (2020), with Stock Synthesis's conventions."""
