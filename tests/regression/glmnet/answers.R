# Writes answers.csv from R glmnet 4.1: run `Rscript answers.R` in this folder.
# The data are formulas, which test_glmnet.py repeats, since a random stream may change.
suppressMessages(library(glmnet))

noise <- function(n, p) matrix(sin(seq_len(n * p)^2), n, p, byrow = TRUE)
made <- function(n, p) {
  E <- noise(n, p + 2)
  X <- sweep(E[, 1:p] + 0.5 * E[, p + 1] + 1, 2, 1 + (1:p) %% 3, "*")
  level <- E[, 1] - E[, 2] + 0.5 * E[, 3] + 2 * E[, p + 2]
  list(X = X, y = as.numeric(level > 0.5), poisson = floor(exp(level / 2)),
       cox = survival::Surv(ceiling(10 - 2 * level), (1:n) %% 3 > 0))
}
alphas <- c(0.1, 0.05, 0.02, 0.01)
exact <- list(family = "binomial", thresh = 1e-22, maxit = 1e8)
glmnet.control(epsnr = 1e-14, mxitnr = 1000, fdev = 0, devmax = 1)
path <- function(data, lambda = alphas, ...)
  as.vector(as.matrix(coef(do.call(glmnet, c(list(data$X, data$y, lambda = lambda, ...), exact)))))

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
glmnet.control(epsnr = 1e-9, mxitnr = 100)
for (family in c("poisson", "cox")) {
  exact <- list(family = family, thresh = 1e-15, maxit = 1e6)  # Any tighter, and Cox never ends.
  tall$y <- tall[[family]]
  wide$y <- wide[[family]]
  given <- list(weights = 1 + (1:200) %% 4, offset = cos(1:200), penalty.factor = rep(c(0, 1, 2), 4))
  folded <- do.call(cv.glmnet, c(list(tall$X, tall$y, lambda = alphas, foldid = 1 + (1:200) %% 4), exact))
  answers[paste(family, c("wide", "given", "deviance"))] <- list(path(wide, 0.1), do.call(path, c(list(tall), given)), folded$cvm)
}
table <- data.frame(case = rep(names(answers), lengths(answers)), value = sprintf("%.12g", unlist(answers)))
write.csv(table, "answers.csv", row.names = FALSE, quote = FALSE)
