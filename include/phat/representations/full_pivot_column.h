// Declares phat::full_pivot_column, with the other representations.
#include "default_representations.h"
