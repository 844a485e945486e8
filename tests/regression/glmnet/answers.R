# Writes answers.csv from R glmnet 4.1: run `Rscript answers.R` in this folder.
# The data are formulas, which test_glmnet.py repeats, since a random stream may change.
suppressMessages(library(glmnet))

noise <- function(n, p) matrix(sin(seq_len(n * p)^2), n, p, byrow = TRUE)
made <- function(n, p) {
  E <- noise(n, p + 2)
  X <- sweep(E[, 1:p] + 0.5 * E[, p + 1] + 1, 2, 1 + (1:p) %% 3, "*")
  list(X = X, y = as.numeric(E[, 1] - E[, 2] + 0.5 * E[, 3] + 2 * E[, p + 2] > 0.5))
}
alphas <- c(0.1, 0.05, 0.02, 0.01)
exact <- list(family = "binomial", thresh = 1e-22, maxit = 1e8)
glmnet.control(epsnr = 1e-14, mxitnr = 1000, fdev = 0, devmax = 1)
path <- function(data, ...) as.vector(as.matrix(coef(do.call(glmnet, c(list(data$X, data$y, lambda = alphas, ...), exact)))))

tall <- made(200, 12)
wide <- made(50, 80)
# Alpha = 0.02 and ridge = 0.06 are glmnet's lambda = 0.08 and alpha = 0.25.
elastic <- do.call(glmnet, c(list(wide$X, wide$y, lambda = 0.08, alpha = 0.25), exact))
answers <- list(
  tall = path(tall),
  wide = path(wide),
  weighted = path(tall, weights = 1 + (1:200) %% 4),
  factors = path(tall, penalty.factor = rep(c(0, 1, 2), 4)),
  signs = path(tall, lower.limits = rep(c(-Inf, 0, -Inf), 4), upper.limits = rep(c(Inf, Inf, 0), 4)),
  ridge = as.vector(as.matrix(coef(elastic))),
  deviance = do.call(cv.glmnet, c(list(tall$X, tall$y, lambda = alphas, foldid = 1 + (1:200) %% 4), exact))$cvm
)
table <- data.frame(case = rep(names(answers), lengths(answers)), value = sprintf("%.12g", unlist(answers)))
write.csv(table, "answers.csv", row.names = FALSE, quote = FALSE)
