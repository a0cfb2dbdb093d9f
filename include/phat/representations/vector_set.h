// Declares phat::vector_set, with the other representations.
#include "default_representations.h"
