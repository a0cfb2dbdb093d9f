// Declares phat::vector_heap, with the other representations.
#include "default_representations.h"
