\name{compute_pairs}
\alias{compute_pairs}
\title{Persistence Pairs of a Boundary Matrix}
\description{Column j of the matrix is the boundary of the jth cell. Cells count from 1.}
\usage{compute_pairs(matrix, dimensions = NULL, ...)}
\arguments{
\item{matrix}{A square matrix, which may have any class of the package Matrix, or a list with the rows of each column.
  A list and a logical or pattern matrix have no signs, and so serve only the modulus 2.}
\item{dimensions}{The dimension of each cell. By default they follow from the faces.}
\item{...}{Options by name, as for \code{\link{points_diagram}}.}
}
\value{A data frame with the \code{dimension} of each class, and the cells of its \code{birth} and \code{death}.
The death of an essential class is \code{NA}.}
\examples{compute_pairs(list(NULL, NULL, NULL, c(1, 2), c(1, 3), c(2, 3), c(4, 5, 6)))}
