// Declares phat::vector_vector, with the other representations.
#include "default_representations.h"
