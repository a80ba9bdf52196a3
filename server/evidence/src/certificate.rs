pub fn certificate(_system: &mcmt_system::System, _proofs: &[&mcmt_system::Proof]) -> String {
    String::new()
}
