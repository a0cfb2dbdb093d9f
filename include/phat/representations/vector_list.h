// Declares phat::vector_list, with the other representations.
#include "default_representations.h"
