//! The nodes that have stood in conflicts of the present question, the most active first (VSIDS).

const ABSENT: u32 = u32::MAX;

pub struct Order {
    activity: Vec<f32>,
    increment: f32,
    heap: Vec<u32>,
    places: Vec<u32>,
    /// For each node, the last question in which it was bumped.
    bumped_in: Vec<u32>,
    question: u32,
}

impl Default for Order {
    fn default() -> Order {
        let (activity, heap, places, bumped_in) = Default::default();
        Order { activity, increment: 1.0, heap, places, bumped_in, question: 1 }
    }
}

impl Order {
    pub fn resize(&mut self, nodes: usize) {
        self.activity.resize(nodes, 0.0);
        self.places.resize(nodes, ABSENT);
        self.bumped_in.resize(nodes, 0);
    }

    pub fn start_question(&mut self) {
        self.heap.drain(..).for_each(|node| self.places[node as usize] = ABSENT);
        self.question += 1;
    }

    pub fn activity(&self, node: usize) -> f32 {
        self.activity[node]
    }

    pub fn bump(&mut self, node: usize) {
        self.activity[node] += self.increment;
        self.bumped_in[node] = self.question;
        if self.places[node] != ABSENT {
            self.rise(self.places[node] as usize, node as u32);
        }
    }

    pub fn decay(&mut self) {
        self.increment /= 0.95;
        if self.increment > 1e30 {
            self.activity.iter_mut().chain([&mut self.increment]).for_each(|activity| *activity *= 1e-30);
        }
    }

    /// The node has lost its value.
    #[inline]
    pub fn offer(&mut self, node: usize) {
        if self.bumped_in[node] == self.question && self.places[node] == ABSENT {
            self.heap.push(node as u32);
            self.rise(self.heap.len() - 1, node as u32);
        }
    }

    fn put(&mut self, at: usize, node: u32) {
        (self.heap[at], self.places[node as usize]) = (node, at as u32);
    }

    fn is_before(&self, node: u32, other: u32) -> bool {
        self.activity[node as usize] > self.activity[other as usize]
    }

    fn rise(&mut self, mut at: usize, node: u32) {
        while at > 0 && self.is_before(node, self.heap[(at - 1) / 2]) {
            self.put(at, self.heap[(at - 1) / 2]);
            at = (at - 1) / 2;
        }
        self.put(at, node);
    }

    pub fn pop(&mut self) -> Option<usize> {
        let (first, last) = (*self.heap.first()?, self.heap.pop()?);
        let mut at = 0;
        while 2 * at + 1 < self.heap.len() {
            let left = 2 * at + 1;
            let child = left
                + usize::from(self.heap.get(left + 1).is_some_and(|&right| self.is_before(right, self.heap[left])));
            if !self.is_before(self.heap[child], last) {
                break;
            }
            self.put(at, self.heap[child]);
            at = child;
        }
        if first != last {
            self.put(at, last);
        }
        self.places[first as usize] = ABSENT;
        Some(first as usize)
    }
}
