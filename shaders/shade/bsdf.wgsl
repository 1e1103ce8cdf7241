// glTF's metallic-roughness material with transmission: a Lambertian base, a GGX coat and a clear lobe.

/** Keeps the highlight of a point light on a perfect mirror finite. */
const MIN_ALPHA = 0.002;
/** The angle in radians at which a retroreflector's return has fallen to a quarter. */
const RETRO_SPREAD = 0.1;

// How the surface divides the light that leaves towards the viewer. The three shares add up to 1 at most.
var<private> diffuse: vec4f;
var<private> reflectance: vec4f;
var<private> transmittance: vec4f;
var<private> toViewer: vec3f;
var<private> cosView: f32;
var<private> alpha: f32;
var<private> headOn: vec4f;
var<private> grazing: f32;

fn fifthPower(value: f32) -> f32 { return value * value * (value * value) * value; }

/** `eta` is the index of the medium that the light is in, over that of the one that it meets. */
fn fresnel(cosIn: f32, eta: f32) -> f32 {
  let cosOutSquared = 1 - eta * eta * (1 - cosIn * cosIn);
  if (cosOutSquared <= 0) { return 1; }
  let cosOut = sqrt(cosOutSquared);
  let across = (eta * cosIn - cosOut) / (eta * cosIn + cosOut);
  let along = (cosIn - eta * cosOut) / (cosIn + eta * cosOut);
  return 0.5 * (across * across + along * along);
}

fn isThin() -> bool { return material.thinWalled != 0 || instance.shape == SHAPE_PLANE; }

fn relativeIndex() -> f32 { return select(material.ior, 1 / material.ior, entering || isThin()); }

/** The share that a clear surface reflects. A thin wall has two faces. */
fn clearReflectance(cosine: f32, eta: f32, thin: bool) -> f32 {
  let once = fresnel(cosine, eta);
  return select(once, 2 * once / (1 + once), thin);
}

fn prepareBsdf(direction: vec3f) {
  toViewer = -direction;
  cosView = max(dot(toViewer, normal), 1e-4);
  alpha = max(material.roughness * material.roughness, MIN_ALPHA);
  let coatHeadOn = material.coatHeadOn;
  let slant = fifthPower(1 - cosView);
  // A rough coat hides its own grazing facets.
  var coat = mix(coatHeadOn, max(material.specular * (1 - material.roughness), coatHeadOn), slant);
  if (material.transmission > 0) { coat = mix(coat, clearReflectance(cosView, relativeIndex(), isThin()), material.transmission); }
  let below = (1 - material.metallic) * (1 - coat);
  diffuse = material.baseColor * (below * (1 - material.transmission));
  transmittance = select(vec4f(1), material.baseColor, (entering || isThin()) && material.untinted == 0) * (below * material.transmission);
  reflectance = mix(vec4f(coat), mix(material.baseColor, vec4f(1), slant), material.metallic);
  headOn = mix(vec4f(coatHeadOn), material.baseColor, material.metallic);
  grazing = mix(material.specular, 1, material.metallic);
}

fn distribution(halfway: vec3f) -> f32 {
  let across = cross(normal, halfway);
  let cosine = dot(normal, halfway);
  let root = alpha / (dot(across, across) + alpha * alpha * cosine * cosine);
  return root * root / PI;
}

/** Smith's masking term for one direction, over twice its cosine. */
fn visibility(cosine: f32) -> f32 { return 1 / (cosine + sqrt(alpha * alpha + (1 - alpha * alpha) * cosine * cosine)); }

fn masking(cosine: f32) -> f32 { return 2 * cosine * visibility(cosine); }

/** The BSDF times the cosine for light from `toLight`, with its glossy part scaled by `gloss`. */
fn scatter(toLight: vec3f, gloss: f32) -> vec4f {
  let cosLight = dot(normal, toLight);
  if (cosLight <= 0) { return vec4f(); }
  let lobe = RETRO_SPREAD / (2 - 2 * dot(toLight, toViewer) + RETRO_SPREAD * RETRO_SPREAD);
  let matte = diffuse * (mix(cosLight, lobe * lobe, material.retroreflection) / PI);
  if (grazing * gloss == 0) { return matte; }
  let halfway = normalize(toLight + toViewer);
  let facets = distribution(halfway) * visibility(cosView) * visibility(cosLight) * cosLight;
  return matte + mix(headOn, vec4f(grazing), fifthPower(saturate(1 - dot(toViewer, halfway)))) * (facets * gloss);
}

/** The density with which `sampleFacet` and a reflection give `toLight`. */
fn glossyDensity(toLight: vec3f) -> f32 { return 0.5 * distribution(normalize(toLight + toViewer)) * visibility(cosView); }

fn normalFrame() -> mat3x3f {
  let tangent = tangentOf(normal);
  return mat3x3f(tangent, cross(normal, tangent), normal);
}

/** A facet normal among those that the viewer sees (Dupuy and Benyoub 2023). */
fn sampleFacet(u: f32, v: f32) -> vec3f {
  let stretch = vec3f(alpha, alpha, 1);
  let eye = normalize(vec3f((toViewer * normalFrame()).xy, cosView) * stretch);
  let z = (1 - v) * (1 + eye.z) - eye.z;
  let onCap = vec3f(sqrt(saturate(1 - z * z)) * vec2f(cos(2 * PI * u), sin(2 * PI * u)), z);
  return normalFrame() * normalize((onCap + eye) * stretch);
}

/** Snell's law at a facet. Gives zero at total internal reflection. */
fn refractAt(facet: vec3f) -> vec3f {
  if (isThin()) { return -toViewer; }
  let eta = relativeIndex();
  let cosIn = dot(toViewer, facet);
  let cosOutSquared = 1 - eta * eta * (1 - cosIn * cosIn);
  if (cosOutSquared <= 0) { return vec3f(); }
  return normalize(facet * (eta * cosIn - sqrt(cosOutSquared)) - toViewer * eta);
}
