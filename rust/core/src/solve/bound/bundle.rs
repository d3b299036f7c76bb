//! A proximal bundle method: climbs a concave function that is known only by planes above it.

/// The share of the promised rise that a point must deliver to become the centre.
const SERIOUS: f64 = 0.1;
/// A restart keeps this share of the stride.
const CAUTION: f64 = 0.15;
const QP_ROUNDS: usize = 120;

/// A plane `offset + slope . x` above the function, or a constraint that it is not negative.
struct Cut {
    offset: f64,
    slope: Vec<f64>,
    /// `slope` through the metric: the direction in which this cut pulls.
    pull: Vec<f64>,
    /// The dot product of `pull` with each cut's slope.
    products: Vec<f64>,
    at_centre: f64,
    weight: f64,
}

pub struct Bundle {
    pub centre: Vec<f64>,
    /// The function at the centre, as far as the cuts tell.
    pub value: f64,
    /// How much the last proposal would gain if the cuts were the whole truth.
    pub promise: f64,
    metric: Vec<Vec<f64>>,
    /// Constraints first, then planes.
    cuts: Vec<Cut>,
    n_constraints: usize,
    stride: f64,
    first_stride: f64,
}

impl Bundle {
    /// Steps go along `metric` times a slope. The first `n_positive` coordinates stay at or over 0.
    pub fn new(centre: Vec<f64>, metric: Vec<Vec<f64>>, n_positive: usize, stride: f64) -> Self {
        let mut bundle = Self {
            centre,
            value: f64::INFINITY,
            promise: f64::INFINITY,
            metric,
            cuts: Vec::new(),
            n_constraints: n_positive,
            stride,
            first_stride: stride,
        };
        for axis in 0..n_positive {
            bundle.push(0.0, (0..bundle.centre.len()).map(|i| f64::from(i == axis)).collect());
        }
        bundle
    }

    /// Starts on a similar function from the same centre, with caution until it has planes again.
    pub fn restart(&mut self) {
        self.cuts.truncate(self.n_constraints);
        for cut in &mut self.cuts {
            cut.products.truncate(self.n_constraints);
        }
        self.value = f64::INFINITY;
        self.stride = (self.stride * CAUTION).min(self.first_stride);
    }

    /// Adds the plane with this `slope` that touches the function at `point`.
    pub fn add_plane(&mut self, point: &[f64], value: f64, slope: Vec<f64>) {
        if self.cuts.len() > self.n_constraints + 2 * self.centre.len() + 20 {
            self.drop_idle_plane();
        }
        let offset = value - dot(&slope, point);
        self.value = self.value.min(offset + dot(&slope, &self.centre));
        self.push(offset, slope);
        if self.cuts.len() == self.n_constraints + 1 {
            self.cuts[self.n_constraints].weight = 1.0;
        }
    }

    /// Moves to `point` if the planes, with the one just found there, say that it is higher.
    pub fn judge(&mut self, point: Vec<f64>) -> bool {
        let heights: Vec<f64> =
            self.cuts.iter().map(|c| c.offset + dot(&c.slope, &point)).collect();
        let value = heights[self.n_constraints..].iter().copied().fold(f64::INFINITY, f64::min);
        let delivered = (value - self.value) / self.promise;
        if delivered > SERIOUS {
            (self.centre, self.value) = (point, value);
            self.cuts.iter_mut().zip(heights).for_each(|(cut, height)| cut.at_centre = height);
            self.stride *= if delivered > 0.5 { 2.0 } else { 1.2 };
        } else if delivered < -1.0 {
            self.stride *= 0.93;
        }
        delivered > SERIOUS
    }

    /// The highest point under the planes, less a penalty for its distance from the centre.
    pub fn propose(&mut self) -> Vec<f64> {
        let heights = self.weigh_cuts();
        let planes = &heights[self.n_constraints..];
        self.promise =
            (planes.iter().copied().fold(f64::INFINITY, f64::min) - self.value).max(1e-9);
        let mut point = self.centre.clone();
        for cut in self.cuts.iter().filter(|cut| cut.weight > 0.0) {
            point
                .iter_mut()
                .zip(&cut.pull)
                .for_each(|(x, pull)| *x += self.stride * cut.weight * pull);
        }
        point
    }

    /// Solves the dual of that problem by coordinate steps. Returns each cut's height there.
    fn weigh_cuts(&mut self) -> Vec<f64> {
        let mut heights: Vec<f64> = self.cuts.iter().map(|cut| cut.at_centre).collect();
        for index in 0..self.cuts.len() {
            let weight = std::mem::take(&mut self.cuts[index].weight);
            self.shift(index, weight, &mut heights);
        }
        for _ in 0..QP_ROUNDS {
            for index in 0..self.n_constraints {
                let Cut { products, weight, .. } = &self.cuts[index];
                let step = -heights[index] / (self.stride * products[index] + 1e-30);
                self.shift(index, step.max(-weight), &mut heights);
            }
            // Weight goes from the highest plane that has any to the lowest of all.
            let (mut low, mut high) = (self.n_constraints, None::<usize>);
            for index in self.n_constraints..self.cuts.len() {
                low = if heights[index] < heights[low] { index } else { low };
                if self.cuts[index].weight > 0.0 && high.is_none_or(|h| heights[index] > heights[h])
                {
                    high = Some(index);
                }
            }
            let high = high.unwrap_or(low);
            let excess = heights[high] - heights[low];
            if excess <= 0.05 * (heights[low] - self.value).max(0.0) {
                break;
            }
            let (from, to) = (&self.cuts[high], &self.cuts[low]);
            let curvature = from.products[high] + to.products[low] - 2.0 * from.products[low];
            let step = (excess / (self.stride * curvature).max(1e-30)).min(from.weight);
            self.shift(high, -step, &mut heights);
            self.shift(low, step, &mut heights);
        }
        heights
    }

    fn shift(&mut self, index: usize, step: f64, heights: &mut [f64]) {
        if step != 0.0 {
            let (cut, scale) = (&mut self.cuts[index], self.stride * step);
            cut.weight += step;
            heights.iter_mut().zip(&cut.products).for_each(|(height, by)| *height += scale * by);
        }
    }

    fn push(&mut self, offset: f64, slope: Vec<f64>) {
        let pull: Vec<f64> = self.metric.iter().map(|row| dot(row, &slope)).collect();
        let mut products: Vec<f64> = self.cuts.iter().map(|cut| dot(&cut.slope, &pull)).collect();
        self.cuts.iter_mut().zip(&products).for_each(|(cut, &product)| cut.products.push(product));
        products.push(dot(&slope, &pull));
        let at_centre = offset + dot(&slope, &self.centre);
        self.cuts.push(Cut { offset, slope, pull, products, at_centre, weight: 0.0 });
    }

    fn drop_idle_plane(&mut self) {
        let idle = (self.n_constraints..self.cuts.len()).filter(|&i| self.cuts[i].weight == 0.0);
        if let Some(index) =
            idle.max_by(|&a, &b| self.cuts[a].at_centre.total_cmp(&self.cuts[b].at_centre))
        {
            self.cuts.swap_remove(index);
            for cut in &mut self.cuts {
                cut.products.swap_remove(index);
            }
        }
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}
