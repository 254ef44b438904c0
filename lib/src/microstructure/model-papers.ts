// The paper behind each ready model, by the model's name. A saved fit keeps that name, and so finds its paper again.
import type { Reference } from "../fitting/references.js";

const BALL_AND_STICKS: Reference = {
  citation: "Behrens et al. 2007",
  title: "Probabilistic diffusion tractography with multiple fibre orientations: what can we gain?",
  source: "NeuroImage 34, 144–155",
};

export const MODEL_PAPERS: Readonly<Record<string, Reference>> = {
  NODDI: {
    citation: "Zhang et al. 2012",
    title:
      "NODDI: practical in vivo neurite orientation dispersion and density imaging of the human brain",
    source: "NeuroImage 61, 1000–1016",
  },
  "Bingham NODDI": {
    citation: "Tariq et al. 2016",
    title:
      "Bingham–NODDI: mapping anisotropic orientation dispersion of neurites using diffusion MRI",
    source: "NeuroImage 133, 207–223",
  },
  "Multi-echo NODDI": {
    citation: "Gong et al. 2020",
    title:
      "MTE-NODDI: multi-TE NODDI for disentangling non-T2-weighted signal fractions from compartment-specific T2 relaxation times",
    source: "NeuroImage 217, 116906",
  },
  "Ball and stick": BALL_AND_STICKS,
  "Ball and sticks": BALL_AND_STICKS,
  SMT: {
    citation: "Kaden et al. 2016",
    title: "Multi-compartment microscopic diffusion imaging",
    source: "NeuroImage 139, 346–359",
  },
  IVIM: {
    citation: "Le Bihan et al. 1988",
    title: "Separation of diffusion and perfusion in intravoxel incoherent motion MR imaging",
    source: "Radiology 168, 497–505",
  },
  "Free water": {
    citation: "Pasternak et al. 2009",
    title: "Free water elimination and mapping from diffusion MRI",
    source: "Magnetic Resonance in Medicine 62, 717–730",
  },
  "Free-water DTI": {
    citation: "Hoy et al. 2014",
    title:
      "Optimization of a free water elimination two-compartment model for diffusion tensor imaging",
    source: "NeuroImage 103, 323–333",
  },
  NEXI: {
    citation: "Jelescu et al. 2022",
    title:
      "Neurite Exchange Imaging (NEXI): a minimal model of diffusion in gray matter with inter-compartment water exchange",
    source: "NeuroImage 256, 119277",
  },
  SANDI: {
    citation: "Palombo et al. 2020",
    title:
      "SANDI: a compartment-based model for non-invasive apparent soma and neurite imaging by diffusion MRI",
    source: "NeuroImage 215, 116835",
  },
  VERDICT: {
    citation: "Panagiotaki et al. 2014",
    title: "Noninvasive quantification of solid tumor microstructure using VERDICT MRI",
    source: "Cancer Research 74, 1902–1912",
  },
  "VERDICT for the prostate": {
    citation: "Panagiotaki et al. 2015",
    title:
      "Microstructural characterization of normal and malignant human prostate tissue with vascular, extracellular, and restricted diffusion for cytometry in tumours magnetic resonance imaging",
    source: "Investigative Radiology 50, 218–227",
  },
  AxCaliber: {
    citation: "Assaf et al. 2008",
    title: "AxCaliber: a method for measuring axon diameter distribution from diffusion MRI",
    source: "Magnetic Resonance in Medicine 59, 1347–1354",
  },
};
