"""The paper's figures, and maps of what it says in words. They are drawn from the generated functions."""

CAPTIONS = {
    "fig1_flowchart": "Fig. 1. The flows of the model, read off its ODEs, with their rates per person.",
    "fig2_low_intensity": "Fig. 2. `Delta` at low intensity: (a) random and (b) targeted testing.",
    "fig3_high_intensity": "Fig. 3. `Delta` at high intensity: (a) random and (b) targeted testing.",
    "faster_results": "Where faster results help or harm, at `theta_c = 1`, by the exact `diff(Delta, omega)`.",
    "more_testing": "Where more testing helps or harms, at `theta_c = 1`, on either side of `rho_star`.",
    "turning_delay": "The delay at which faster results stop helping: exact, and the linear `1/omega_minus`.",
}
