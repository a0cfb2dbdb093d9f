-- The pairs of a filled triangle, through LuaJIT's FFI. Usage: luajit triangle.lua [PATH_TO_LIBRARY]
local ffi = require("ffi")
ffi.cdef([[
typedef struct phc_matrix phc_matrix;
typedef struct phc_pairs phc_pairs;
typedef struct { int64_t birth, death; } phc_pair;
int32_t phc_matrix_new(int64_t columns, phc_matrix **out);
int32_t phc_matrix_set_column(phc_matrix *, int64_t column, int32_t dim, const int64_t *rows, size_t len);
void phc_matrix_free(phc_matrix *);
int32_t phc_compute_pairs(const phc_matrix *, const void *options, phc_pairs **out);
size_t phc_pairs_count(const phc_pairs *);
const phc_pair *phc_pairs_data(const phc_pairs *);
void phc_pairs_free(phc_pairs *);
const char *phc_last_error(void);
]])
local phc = ffi.load(arg[1] or "phchunk")

local function check(status)
  if status ~= 0 then error(ffi.string(phc.phc_last_error())) end
end

local matrix, result = ffi.new("phc_matrix *[1]"), ffi.new("phc_pairs *[1]")
check(phc.phc_matrix_new(7, matrix))
for column, faces in pairs({ [3] = { 0, 1 }, [4] = { 0, 2 }, [5] = { 1, 2 }, [6] = { 3, 4, 5 } }) do
  check(phc.phc_matrix_set_column(matrix[0], column, #faces - 1, ffi.new("int64_t[?]", #faces, faces), #faces))
end
check(phc.phc_compute_pairs(matrix[0], nil, result))

local found = phc.phc_pairs_data(result[0])
for k = 0, tonumber(phc.phc_pairs_count(result[0])) - 1 do
  print(tonumber(found[k].birth) .. " " .. tonumber(found[k].death))
end
phc.phc_pairs_free(result[0])
phc.phc_matrix_free(matrix[0])
