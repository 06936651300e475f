# The bundled assessments, in the book's order. A chapter opened on its own runs the first that lists it.
- redthroat-2006
- redthroat-2020
- tailor-2017
- pilbara-1996
- snappers-2011
