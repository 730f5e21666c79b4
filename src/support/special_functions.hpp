#pragma once

namespace stipple {

/// The distribution function of the gamma law with scale 1, and its inverse.
double gamma_probability(double shape, double x);
double gamma_quantile(double shape, double probability);

double normal_quantile(double probability);

/// The chance that a standard bivariate normal vector lies within `radius` of a point `offset` from the origin.
double normal_disc_probability(double offset, double radius);

/// The Matérn correlation: x^nu K_nu(x), scaled to be 1 at 0.
double matern(double nu, double x);

/// Owen's T: the chance that independent standard normals have x > |h| and 0 < y < a x, with the sign of a.
double owens_t(double h, double a);

/// The two-sided tail probability of Student's t.
double student_tail(double t, double degrees_of_freedom);
/// The t whose student_tail() is `tail`.
double student_critical(double tail, double degrees_of_freedom);
/// The upper tail probability of Fisher's F.
double fisher_tail(double f, double numerator_freedom, double denominator_freedom);

}  // namespace stipple
